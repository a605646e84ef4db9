// Commits a request's scope.

import { ownerOf, Scope } from "../container/scope.js";
import { DONE } from "../lifecycle/teardown.js";

/** A scope that the grace period has ended has rolled back, which matters only if it had something to commit. */
export function commitOf(scope: Scope): Promise<void> {
  // A container of release 0.1.0 has no units of work.
  return scope instanceof Scope && !ownerOf(scope).commits ? DONE : (scope.commit?.() ?? DONE);
}
