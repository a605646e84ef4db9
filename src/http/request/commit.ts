// Commits a request's scope.

import { commitFinally, Scope } from "../../container/scope.js";
import { DONE } from "../../lifecycle/teardown.js";

export function commitOf(scope: Scope): Promise<void> {
  // An older copy's container has no units of work.
  return (scope instanceof Scope ? commitFinally(scope) : (scope as Scope).commit?.()) ?? DONE;
}
