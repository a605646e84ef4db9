// The handle that resolves once, on its first call.

import { type Dependency, type HandleMaker, type Modifier, modifier } from "../registry/dependency.js";
import { KIND } from "../registry/token.js";

/** Gives a function that resolves on its first call, in the holder's scope. This breaks a cycle. */
export function lazy<T>(dependency: Dependency<T>): Modifier<() => T> {
  return modifier({ [KIND]: "lazy", of: dependency, make: makeLazy });
}

export const makeLazy: HandleMaker = (host) => {
  let box: { value: unknown } | undefined;
  let pending: Promise<unknown> | undefined;
  return () => {
    if (box === undefined && host.awaited) {
      pending ??= (host.hold() as Promise<unknown>)
        .then((value) => {
          box = { value };
          return value;
        })
        .finally(() => {
          pending = undefined;
        });
      return pending;
    }
    box ??= { value: host.hold() };
    host.requireAlive(box.value);
    return box.value;
  };
};
