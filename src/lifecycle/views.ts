// Decides, once for each wrapper, whether it is only a view of what it wraps. Start, commit and disposal share the answer.

import { type Declaration, UNDECORATED } from "../registry/declaration.js";
import { builtInModule } from "../registry/process-wide.js";
import { declarationFor } from "../registry/reader.js";
import { isObject } from "./claims.js";

interface Wrapping {
  readonly inner: object;
  /** What it shows of a class, and so of hooks, is the inner object's. */
  readonly isView: boolean;
}

const wrappings = new WeakMap<object, Wrapping>();

/** Records a new wrapper. Tells whether the inner object shows through it, as through a proxy or `Object.create`. */
export function noteWrapper(wrapper: unknown, inner: unknown): boolean {
  // A wrapper may give back an object from further in, which must not come to wrap itself.
  if (!isObject(wrapper) || !isObject(inner) || layersOf(inner).includes(wrapper)) return false;
  const isSeen = showsThrough(inner, wrapper);
  wrappings.set(wrapper, { inner, isView: isSeen && classOf(wrapper) === classOf(inner) });
  return isSeen;
}

/** The value, then what it wraps, and so on inwards. */
export function layersOf(value: unknown): unknown[] {
  const layers = [value];
  for (let at = wrappings.get(value as object); at; at = wrappings.get(at.inner)) layers.push(at.inner);
  return layers;
}

export function isView(value: unknown): boolean {
  return wrappings.get(value as object)?.isView === true;
}

/** The hooks that a factory's result has from its class. A view has none of its own. */
export function ownDeclaration(value: object): Declaration {
  const declaration = declarationFor(value);
  return declaration !== UNDECORATED && isView(value) ? UNDECORATED : declaration;
}

function classOf(value: object): unknown {
  return Object.getPrototypeOf(value)?.constructor;
}

/** Tells a view of an object from a second instance of its class, which nothing but a probe can. */
export function showsThrough(inner: object, wrapper: object): boolean {
  const probe = Symbol();
  try {
    if (Reflect.defineProperty(inner, probe, { configurable: true })) {
      const isSeen = probe in wrapper;
      Reflect.deleteProperty(inner, probe);
      return isSeen;
    }
  } catch {
    // A read-only proxy throws, where a frozen object refuses.
  }
  if (Object.prototype.isPrototypeOf.call(inner, wrapper)) return true;
  if (builtInModule("node:util")?.types.isProxy(wrapper) === false) return false;
  // A proxy of a frozen object has to show the very same properties.
  const isAlike = (key: PropertyKey): boolean =>
    Object.is(
      Reflect.getOwnPropertyDescriptor(wrapper, key)?.value,
      Reflect.getOwnPropertyDescriptor(inner, key)?.value,
    );
  return (
    Object.isExtensible(wrapper) === Object.isExtensible(inner) && Reflect.ownKeys(wrapper).every(isAlike)
  );
}
