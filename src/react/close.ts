// Disposes a scope that has no caller to hear of a failure.

import type { Scope } from "../container/scope.js";
import { warnerOf } from "../container/warner.js";
import type { ScopewrightError } from "../errors/error.js";

/** A parent that waits for a closing child reports the child's failures too. */
const reported = new WeakSet<object>();

export function close(scope: Scope): void {
  // A scope that its parent is closing reports to the parent's caller.
  if (scope.disposed) return;
  const warn = warnerOf(scope);
  scope.dispose().catch((error: ScopewrightError) => {
    const causes: object[] = (error.errors ?? [error]).map(Object);
    if (causes.some((cause) => !reported.has(cause))) warn(error);
    for (const cause of causes) reported.add(cause);
  });
}
