// Keeps tsyringe's `injectionTokens` metadata, which users' own decorators read and write, in step with ours.

import { amend } from "../decorators/data.js";
import { emittedTypes, metadataOf, recordDependency } from "../decorators/inversify.js";
import { baseOf } from "../registry/declaration.js";
import { type Class, isClass } from "../registry/token.js";
import { type Descriptor, dependencyFor, isDescriptor } from "./descriptors.js";
import { lenientParameters } from "./parameters.js";

const KEY = "injectionTokens";

type ByIndex<T> = Record<string, T>;

/** Copies of the descriptors that are already recorded, to tell what other decorators have changed since. */
const recorded = new WeakMap<Class, ByIndex<Descriptor>>();

/** Does what each of tsyringe's parameter decorators does. */
export function describeParameter(target: object, index: number, descriptor: Descriptor): void {
  const tokens = tokensOf(target) ?? {};
  tokens[index] = descriptor;
  Reflect.defineMetadata(KEY, tokens, target);
  // Tsyringe lets these stand anywhere, and heeds them only on a constructor's parameters.
  if (!isClass(target) || typeof index !== "number") return;
  record(target, index, dependencyFor(descriptor));
  const copies = recorded.get(target) ?? {};
  copies[index] = { ...descriptor };
  recorded.set(target, copies);
}

/** Takes in what other decorators have added, changed or removed. Tsyringe too reads it when the class is decorated. */
export function readInjectionTokens(type: Class): void {
  const tokens = tokensOf(type);
  if (!tokens) return;
  const copies = recorded.get(type) ?? {};
  recorded.delete(type);
  for (const index in copies) if (!(index in tokens)) forget(type, Number(index));
  for (const [index, described] of Object.entries(tokens)) {
    if (/^\d+$/.test(index) && !isSame(described, copies[index]))
      record(type, Number(index), dependencyFor(described));
  }
  if (type.length === 0 && emittedTypes(type) === undefined) inheritOthers(type);
}

/** A subclass with no constructor of its own may replace some of its base's tokens, and keeps the others. */
function inheritOthers(type: Class): void {
  const base = baseOf(type);
  if (base === undefined || !Reflect.getMetadata("design:paramtypes", base)) return;
  for (const [index, dependency] of lenientParameters(base).entries()) {
    if (!metadataOf(type)?.constructorArguments[index]) record(type, index, dependency);
  }
}

function tokensOf(target: object): ByIndex<unknown> | undefined {
  return Reflect.getOwnMetadata(KEY, target) as ByIndex<unknown> | undefined;
}

function isSame(described: unknown, copy: Descriptor | undefined): boolean {
  if (copy === undefined || !isDescriptor(described)) return false;
  return (Object.keys({ ...copy, ...described }) as (keyof Descriptor)[]).every(
    (key) => described[key] === copy[key],
  );
}

/** The last one for a parameter wins. */
function record(type: Class, index: number, dependency: unknown): void {
  forget(type, index);
  recordDependency(type, index, dependency);
}

function forget(type: Class, index: number): void {
  amend(type);
  delete metadataOf(type)?.constructorArguments[index];
}
