// Finds the class that another decorator has replaced with a proxy, a wrapper function or a subclass.
import { processWide } from "../registry/process-wide.js";
import { type Class, isClass } from "../registry/token.js";
import { type DecoratorData, dataOf } from "./data.js";

/** Classes with decorated members, by prototype, since a wrapper may point `constructor` at itself. */
const byPrototype = processWide("byPrototype", () => new WeakMap<object, Class>());

export function rememberPrototype(type: Class): void {
  const prototype = type.prototype as object;
  if (prototype?.constructor === type && !byPrototype.has(prototype)) byPrototype.set(prototype, type);
}

export function inherits(heir: unknown, base: unknown): boolean {
  return Object.prototype.isPrototypeOf.call(base, heir as object);
}

/** The class whose prototype a proxy or a wrapper function shares. */
export function originalOf(type: Class): Class | undefined {
  const prototype = type.prototype as object;
  const first: unknown = byPrototype.get(prototype) ?? prototype?.constructor;
  if (first === type || !isClass(first) || first.prototype !== prototype) return undefined;
  // A wrapper that has taken over `constructor` must not pass for the original of what it wraps.
  return inherits(first, type) || dataOf(first).replaces?.prototype === prototype ? undefined : first;
}

/** The class that this one stands in for. */
export function replacedBy(type: Class, data: DecoratorData): Class | undefined {
  if (data.replaces) return data.replaces;
  const original = originalOf(type);
  return original && (dataOf(original).standIn ?? original);
}

/** Lets a replacement made later find this one, which shows no more than the original does. */
export function noteStandIn(type: Class, data: DecoratorData): void {
  const original = originalOf(type);
  if (original === undefined) return;
  data.replaces = replacedBy(type, data);
  dataOf(original).standIn = type;
}

/** Only standard decorators get to see what the class finally became. */
export function followReplacement(type: Class, context: ClassDecoratorContext): void {
  context.addInitializer?.(function (this: unknown) {
    if (this !== type && isClass(this)) dataOf(this).replaces = type;
  });
}
