// The decorators put themselves here, which lets the core understand classes without importing them.

import type { Wording } from "../errors/problem.js";
import { type Declaration, UNDECORATED, undeclaredParameter } from "./declaration.js";
import type { Dependency } from "./dependency.js";
import { processWide } from "./process-wide.js";
import { type Class, isClass } from "./token.js";

interface Reader {
  read?: (type: Class) => Declaration;
  /** Why nothing provides a class. An older copy's reader has none. */
  explain?: (type: Class) => Wording | undefined;
  /** Some class has `@onCommit`. Until then, no factory's result has to be looked at for it. */
  commits?: true;
  inject?: (dependency: Dependency) => (...place: never[]) => void;
}

export const reader = processWide<Reader>("reader", () => ({}));

export function declarationOf(type: Class, hasDeps = false): Declaration {
  if (reader.read) return reader.read(type);
  // Where `deps` are given, nobody asks what the parameters lack.
  return hasDeps ? UNDECORATED : { ...UNDECORATED, parameterFlaws: undeclaredParameter(type) };
}

/** What the class of an object declares, for an object that a factory made. */
export function declarationFor(object: object): Declaration {
  const type: unknown = Object.getPrototypeOf(object)?.constructor;
  return (type !== Object && isClass(type) && reader.read?.(type)) || UNDECORATED;
}
