import { processWide } from "../registry/process-wide.js";

/** Nobody has a say in the object's disposal. */
export const FREE = 0;
/** An owner will dispose it, or has. */
export const OWNED = -1;
/** It is a singleton with no disposer. Only a container may give it one. */
export const SHARED = -2;

/** One of the above, or how many registrations have lent it: as a value, or by opting out of disposal. */
export type Claim = number;

interface Claims {
  get(object: object): Claim;
  set(object: object, claim: Claim): void;
}

/**
 * Who has a say in each object's disposal. The mark is a private field, which no reflection or proxy
 * trap can see, because adding short-lived keys to a WeakMap costs more than all the rest of a request.
 */
export const claims: Claims = processWide("claims", () => {
  const unmarkable = new WeakMap<object, Claim>();
  let anyUnmarkable = false;

  class Passthrough {
    constructor(object: object) {
      // biome-ignore lint/correctness/noConstructorReturn: this is what puts the subclass's field on the object
      return object;
    }
  }

  return class Mark extends Passthrough {
    #claim: Claim = FREE;

    static get(object: object): Claim {
      if (#claim in object) return object.#claim;
      return anyUnmarkable ? (unmarkable.get(object) ?? FREE) : FREE;
    }

    static set(object: object, claim: Claim): void {
      try {
        (#claim in object ? object : new Mark(object)).#claim = claim;
      } catch {
        // Hosts may refuse private fields on some objects, such as a window or a frozen one.
        anyUnmarkable = true;
        unmarkable.set(object, claim);
      }
    }
  };
});

export function isObject(value: unknown): value is object {
  return typeof value === "object" ? value !== null : typeof value === "function";
}

/** Keeps factories from taking over an object that is not theirs to dispose, or with -1, ends that. */
export function lend(value: unknown, change: 1 | -1): void {
  if (!isObject(value)) return;
  const claim = claims.get(value);
  if (claim >= FREE && claim + change >= FREE) claims.set(value, claim + change);
}
