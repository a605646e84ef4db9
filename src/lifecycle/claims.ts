// Marks objects, so that none gets a second owner in any container of the process.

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
  /** Marks an object as owned, unless it has ever been marked. It is quick only when that is rare. */
  takeNew(object: object): boolean;
}

/**
 * Who has a say in each object's disposal. An owned object is marked with a private field, which no reflection
 * or proxy trap can see, because adding short-lived keys to a WeakMap costs more than all the rest of a request.
 */
export const claims: Claims = processWide("claims", () => {
  const unmarked = new WeakMap<object, Claim>();

  class Passthrough {
    constructor(object: object) {
      // biome-ignore lint/correctness/noConstructorReturn: this is what puts the subclass's field on the object
      return object;
    }
  }

  return class Mark extends Passthrough {
    #claim: Claim = OWNED;

    static takeNew(object: object): boolean {
      try {
        new Mark(object);
        return true;
      } catch {
        return false;
      }
    }

    static get(object: object): Claim {
      return #claim in object ? object.#claim : (unmarked.get(object) ?? FREE);
    }

    static set(object: object, claim: Claim): void {
      if (#claim in object) object.#claim = claim;
      // Hosts may refuse a private field on some objects, such as a window or a frozen one.
      else if (claim !== OWNED || !Mark.takeNew(object)) unmarked.set(object, claim);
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
