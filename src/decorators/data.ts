// Keeps what inversify's metadata cannot say about a class.

import type { Declaration, Field, Hook } from "../registry/declaration.js";
import type { Dependency } from "../registry/dependency.js";
import { processWide } from "../registry/process-wide.js";
import type { BuildOptions } from "../registry/provider.js";
import type { Class } from "../registry/token.js";
import type { Source } from "../registry/trace.js";

export type HookName = "postConstruct" | "preDestroy" | "onStart" | "onStop" | "onCommit";

/** What inversify's metadata cannot say about a class. Other copies of the package read these fields too. */
export interface DecoratorData {
  /** Present once a class decorator of ours has run. */
  options?: BuildOptions<never>;
  /** The class decorator came from `scopewright/tsyringe`, whose containers read such a class by tsyringe's rules. */
  lenient?: boolean;
  origin?: Source | undefined;
  /** The copy of the package that the class decorator came from. */
  decoratedBy?: object;
  /** The length of `deps`, if they were given. */
  arity?: number;
  /** It has no constructor of its own; what its metadata lists was copied from its base, for inversify's sake. */
  inherits?: boolean;
  /** Its class decorator was called as a standard one. */
  standard?: boolean;
  /** The class that another decorator replaced with this one. */
  replaces?: Class | undefined;
  /** The latest proxy or wrapper function of this class that a class decorator of ours was given. */
  standIn?: Class;
  /** Injected `#private` fields. */
  fields?: Field[];
  /** Hooks by method name, or as they are for `#private` methods. */
  hooks?: Partial<Record<HookName, (string | symbol | Hook)[]>>;
  /** Its inversify metadata has not been written yet. Older copies have a field `deferred` of another shape. */
  unwritten?: Unwritten | undefined;
  /** The last reading of the class. */
  declaration?: Declaration | undefined;
}

export interface Unwritten {
  /** From `deps`, or from `@inject`, which may leave gaps. */
  parameters: (Dependency | undefined)[];
  isDecorated: boolean;
}

const data = processWide("notes", () => new WeakMap<Class, DecoratorData>());

export function dataOf(type: Class): DecoratorData {
  let found = data.get(type);
  if (found === undefined) {
    found = {};
    data.set(type, found);
  }
  return found;
}

/** The data of a class that is about to change. */
export function amend(type: Class): DecoratorData {
  const found = dataOf(type);
  found.declaration = undefined;
  return found;
}
