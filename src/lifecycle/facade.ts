// Recognises a wrapper that has no disposer of its own.

import { ASYNC_DISPOSE, DISPOSE } from "../registry/disposer.js";
import { isObject } from "./claims.js";
import { disposeMethod } from "./disposers.js";

/**
 * Whether a wrapper's disposer is really that of the object it wraps, as with a proxy, a copy made by spreading,
 * or `Object.create`. Disposing such a wrapper would dispose the inner object twice.
 */
export function isFacade(wrapper: unknown, inner: unknown): boolean {
  if (wrapper === inner || !isObject(wrapper) || !isObject(inner)) return false;
  const method = disposeMethod(wrapper, false);
  // A proxy that intercepts calls makes up a new function each time it is asked.
  if (method !== disposeMethod(wrapper, false)) return true;
  if (method !== disposeMethod(inner, false)) return false;
  return (
    [ASYNC_DISPOSE, DISPOSE, "dispose"].some((name) => Object.hasOwn(wrapper, name)) ||
    showsThrough(inner, wrapper)
  );
}

/** Tells a view of an object from a second instance of its class, which nothing but a probe can. */
function showsThrough(inner: object, wrapper: object): boolean {
  const probe = Symbol();
  if (!Reflect.defineProperty(inner, probe, { configurable: true })) {
    return Object.prototype.isPrototypeOf.call(inner, wrapper) || !Object.isExtensible(wrapper);
  }
  const seen = probe in wrapper;
  Reflect.deleteProperty(inner, probe);
  return seen;
}
