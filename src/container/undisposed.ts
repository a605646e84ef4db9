// Tells `run`, of any copy of the package, which of a container's objects nothing will dispose.

import type { ScopewrightError } from "../errors/error.js";
import { claims, isObject, OWNED } from "../lifecycle/claims.js";
import type { ContainerState } from "../state/owner.js";
import { familyOf } from "../state/tree.js";

/** The key of a container's method that gives an `Undisposed`. Other versions call it, so the shape never changes. */
export const UNDISPOSED = Symbol.for("scopewright.undisposed");

export interface Undisposed {
  /** The singletons and values, its children's too, that have no owner, no `dispose` option and no stop hook. */
  readonly objects: readonly { readonly name: string; readonly value: object; readonly built: boolean }[];
  warn(warning: ScopewrightError): void;
}

export function undisposed(container: ContainerState): Undisposed {
  const objects = familyOf(container)
    .reverse()
    .flatMap(({ slots, singletons, graph }) =>
      [...slots.numbers.keys(), ...graph.registry.list().filter(({ kind }) => kind === "value")].flatMap(
        (registration) => {
          const { name, kind, lifetime, source, disposers, wraps, startup, declaration } = registration;
          const value =
            kind === "value" ? source : lifetime === "singleton" && singletons.slots[slots.of(registration)];
          return isObject(value) &&
            !(disposers || wraps || startup.stop || declaration.onStop[0]) &&
            claims.get(value) !== OWNED
            ? [{ name, value, built: kind !== "value" }]
            : [];
        },
      ),
    );
  return { objects, warn: container.settings.warn };
}
