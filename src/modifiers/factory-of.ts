// The handle that builds on every call, and the modifier that receives its arguments.

import { invalid } from "../errors/error.js";
import {
  type Dependency,
  type HandleMaker,
  type Modifier,
  modifier,
  opaque,
} from "../registry/dependency.js";
import { reader } from "../registry/reader.js";
import { KIND } from "../registry/token.js";

/** Gives a function that resolves on every call. Its arguments fill the `assisted()` dependencies, in order. */
export function factoryOf<T, Arguments extends readonly unknown[] = unknown[]>(
  dependency: Dependency<T>,
): Modifier<(...args: Arguments) => T> {
  return modifier({ [KIND]: "factoryOf", of: dependency, make: makeFactoryOf });
}

export const makeFactoryOf: HandleMaker =
  (host) =>
  (...args) =>
    host.create(args);

/** What `assisted()` gives: a dependency that is also a parameter decorator. */
export interface Assisted<T> extends Modifier<T> {
  (target: object, name: string | symbol | undefined, index: number): void;
  /** Keeps the compiler from taking it for a class of any type. */
  readonly prototype: Modifier<T>;
}

/** Stands for the next argument of a `factoryOf` function, in `deps` or as `@assisted()`. */
export function assisted<T = unknown>(): Assisted<T> {
  const decorator = (...place: never[]): void => {
    if (reader.inject === undefined)
      throw invalid('@assisted() needs the decorators. Import from "scopewright".');
    reader.inject(self)(...place);
  };
  const self = opaque<T>(Object.assign(decorator, { [KIND]: "assisted" } as const));
  return self as Assisted<T>;
}
