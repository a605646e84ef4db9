// What a request needs to know of its scope's unit of work. The request may come from another copy of the package.

import type { ScopewrightError } from "../errors/error.js";
import { hasWork } from "../lifecycle/work/state.js";
import type { Host } from "../state/owner.js";
import { commitFinally, ownerOf, type Scope } from "./scope.js";

/** The key under which a scope has its copy's `Hosting`. */
export const HOSTING = Symbol.for("scopewright.hosting");

/** Other versions call these, so the shape may only grow. */
export interface Hosting {
  host(scope: Scope, host: Host): void;
  /** Whether a commit has something to do, or is under way, and has not failed already. */
  hasWork(scope: Scope): boolean;
  /** Gives a promise only if there is something to commit. */
  commit(scope: Scope): Promise<void> | undefined;
  /** If tasks are running, a promise for the end of some of them. */
  running(scope: Scope): Promise<void> | undefined;
  /** Gives the `DISPOSED` errors of this scope their advice. */
  advise(scope: Scope, advice: string): void;
  warn(scope: Scope, warning: ScopewrightError): void;
}

export const hosting: Hosting = {
  host(scope, host) {
    ownerOf(scope).host = host;
  },
  hasWork: (scope) => hasWork(ownerOf(scope)) && ownerOf(scope).work?.state !== "lost",
  commit: commitFinally,
  running: (scope) => ownerOf(scope).work?.holds?.values().next().value?.ended,
  advise(scope, advice) {
    ownerOf(scope).advice = advice;
  },
  warn: (scope, warning) => ownerOf(scope).container.settings.warn(warning),
};
