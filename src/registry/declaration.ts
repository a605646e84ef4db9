// What a class says about itself, with or without decorators.

import type { Problem, WhyUnknown } from "../errors/problem.js";
import type { Dependency } from "./dependency.js";
import type { BuildOptions } from "./provider.js";
import { type Class, isClass, nameOf } from "./token.js";
import type { Source } from "./trace.js";

/** A method marked by a decorator, or a function given as an option. */
export interface Hook {
  readonly call: (instance: never) => unknown;
  /** Known to return a promise without calling it. Others may still turn out to. */
  readonly async: boolean;
}

export interface Field {
  readonly dependency: Dependency;
  readonly assign: (instance: never, value: unknown) => void;
}

/** What a class says about itself. Other copies of the package read these fields, so they never change. */
export interface Declaration {
  /** It carries our class decorator, and so needs no `register`. */
  readonly selfRegisters: boolean;
  /** Where its class decorator stands. */
  readonly origin?: Source | undefined;
  /** The copy of the package that its class decorator came from. */
  readonly decoratedBy?: object | undefined;
  readonly options: BuildOptions<never>;
  readonly parameters: readonly Dependency[];
  /** Why `parameters` is incomplete. Giving `deps` overcomes it. */
  readonly parameterFlaws: readonly Problem[];
  readonly fields: readonly Field[];
  readonly fieldFlaws: readonly Problem[];
  readonly postConstruct: readonly Hook[];
  readonly preDestroy: readonly Hook[];
  readonly onStart: readonly Hook[];
  readonly onStop: readonly Hook[];
  /** Absent if there are none. */
  readonly onCommit?: readonly Hook[] | undefined;
  /** Set on a function that may hide a class. Given an instance and the number of arguments, it tells what was lost. */
  readonly hides?: ((instance: object, count: number) => Problem | undefined) | undefined;
}

export const NONE: readonly never[] = [];

export const UNDECORATED: Declaration = {
  selfRegisters: false,
  options: {},
  parameters: NONE,
  parameterFlaws: NONE,
  fields: NONE,
  fieldFlaws: NONE,
  postConstruct: NONE,
  preDestroy: NONE,
  onStart: NONE,
  onStop: NONE,
  onCommit: undefined,
  origin: undefined,
  decoratedBy: undefined,
  hides: undefined,
};

export function unknownParameter(index: number, why: WhyUnknown): Problem {
  return { code: "UNKNOWN_PARAMETER", where: `constructor parameter ${index + 1} (index ${index})`, why };
}

export function baseOf(type: Class): Class | undefined {
  const base: unknown = Object.getPrototypeOf(type);
  if (isClass(base)) return base;
  // An old-style subclass links only the prototypes. The last one in the chain is Object's.
  const parent = type.prototype && Object.getPrototypeOf(type.prototype);
  return parent && Object.getPrototypeOf(parent) && parent.constructor?.prototype === parent
    ? parent.constructor
    : undefined;
}

/** The first required parameter of a class that declares nothing. */
export function undeclaredParameter(type: Class): readonly Problem[] {
  if (type.length > 0) return [unknownParameter(0, "no-types")];
  for (let base = baseOf(type); base !== undefined; base = baseOf(base)) {
    if (base.length > 0) return countsOptionalParameters(base) ? NONE : [unknownParameter(0, "inherited")];
  }
  return NONE;
}

/** Built-ins such as `Error`, and old-style functions such as `EventEmitter`, need nothing despite their `length`. */
function countsOptionalParameters(base: Class): boolean {
  return isPlainFunction(base) || isGlobal(base);
}

/** Whether it was written with `function` rather than `class`. */
export function isPlainFunction(type: Class): boolean {
  return Object.getOwnPropertyDescriptor(type, "prototype")?.writable === true;
}

export function isGlobal(type: Class): boolean {
  return (globalThis as Record<string, unknown>)[nameOf(type)] === type;
}

export function isAsyncFunction(value: unknown): boolean {
  return (value as { [Symbol.toStringTag]?: unknown } | undefined)?.[Symbol.toStringTag] === "AsyncFunction";
}

export function hookOf(call: Hook["call"]): Hook {
  return { call, async: isAsyncFunction(call) };
}
