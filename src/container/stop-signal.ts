// `StopSignal`: tells long-running work that its container is about to be disposed.

import { invalid } from "../errors/error.js";
import { builtInModule } from "../registry/process-wide.js";
import { providedToken, type TypedToken } from "../registry/token.js";
import type { ContainerState } from "../state/owner.js";
import { ownerOf, Scope } from "./scope.js";

/** `AbortSignal`, for a program that has the types of the DOM or of Node. */
type Signal = typeof globalThis extends { AbortSignal: { prototype: infer S } }
  ? S
  : { readonly aborted: boolean };

/** The key of a scope's method that gives the signal. A token from another copy of the package calls it too. */
const SIGNAL = Symbol.for("scopewright.stopSignal");

Object.defineProperty(Scope.prototype, SIGNAL, {
  value(this: Scope): AbortSignal {
    const { container } = ownerOf(this);
    if (container.stopping === undefined) {
      container.stopping = new AbortController();
      // Every open request may listen to it, which Node would take for a leak.
      builtInModule("node:events")?.setMaxListeners(0, container.stopping.signal);
      for (let at: ContainerState | undefined = container; at; at = at.parent)
        if (at.owner.teardown) container.stopping.abort();
    }
    return container.stopping.signal;
  },
});

/** The signal that fires when the container's `dispose()` is called, before any stop hook or drain. */
export const StopSignal: TypedToken<Signal> = providedToken("StopSignal", {
  deps: [Scope],
  useFactory(scope: { [SIGNAL]?(): AbortSignal }) {
    if (scope[SIGNAL]) return scope[SIGNAL]();
    throw invalid(
      "This container comes from an older copy of Scopewright, which has no StopSignal. Update that copy.",
    );
  },
});
