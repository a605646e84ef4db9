// Tells `run`, of any copy of the package, which of a container's objects nothing will dispose.

import type { ScopewrightError } from "../errors/error.js";
import { claims, isObject, OWNED } from "../lifecycle/claims.js";
import { instanceAt } from "../lifecycle/shelf.js";
import type { Registration } from "../registry/registration.js";
import type { Engine } from "../resolve/engine.js";

/** The key of a container's method that gives an `Undisposed`. Other versions call it, so the shape never changes. */
export const UNDISPOSED = Symbol.for("scopewright.undisposed");

export interface Undisposed {
  /** The singletons and values, its children's too, that have no owner and no `dispose` option. */
  readonly objects: readonly { readonly name: string; readonly value: object; readonly built: boolean }[];
  warn(warning: ScopewrightError): void;
}

export function undisposed(engine: Engine): Undisposed {
  const objects = [...engine.children].flatMap((child) => undisposed(child).objects);
  const add = ({ name, kind, disposers }: Registration, value: unknown): void => {
    if (disposers === undefined && isObject(value) && claims.get(value) !== OWNED)
      objects.push({ name, value, built: kind !== "value" });
  };
  for (const [registration, slot] of engine.slots.numbers) {
    if (registration.lifetime === "singleton" && !registration.place.wraps)
      add(registration, instanceAt(engine.singletons, slot)?.value);
  }
  for (const registration of engine.registry.list())
    if (registration.kind === "value") add(registration, registration.source);
  return { objects, warn: (warning) => engine.warn(warning) };
}
