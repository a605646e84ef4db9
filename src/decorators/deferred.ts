// Most classes have a class decorator, perhaps `@inject` on parameters, and nothing else. Writing inversify's metadata for
// each, and reading it back, would be much of a program's start, so a stand-in holds its place until something looks at it.

import { type Declaration, isPlainFunction, NONE, UNDECORATED } from "../registry/declaration.js";
import type { Dependency } from "../registry/dependency.js";
import type { Class } from "../registry/token.js";
import type { DecoratorData, Unwritten } from "./data.js";
import { emittedTypes, isService, METADATA, metadataOf, recordClass, recordDependency } from "./inversify.js";
import { countMetadata } from "./reflect.js";

interface StandIn {
  pending?: { readonly type: Class; readonly data: DecoratorData } | undefined;
}

/** Where to note what a decorator says, if the class has no metadata yet and its class decorator is still to come. */
function unwritten(type: Class, data: DecoratorData): Unwritten | undefined {
  if (data.unwritten) return data.unwritten.isDecorated ? undefined : data.unwritten;
  if (metadataOf(type) !== undefined) return undefined;
  data.unwritten = { parameters: [], isDecorated: false };
  Reflect.defineMetadata(METADATA, new Proxy({ pending: { type, data } }, WRITE_FIRST), type);
  return data.unwritten;
}

/** Each of these two tells whether it has put the writing off. A parameter that is named twice is left to be refused. */
export function deferParameter(
  type: Class,
  data: DecoratorData,
  index: number,
  dependency: Dependency,
): boolean {
  const parameters = dependency === undefined ? undefined : unwritten(type, data)?.parameters;
  if (parameters === undefined || parameters[index] !== undefined) return false;
  parameters[index] = dependency;
  return true;
}

export function deferClass(
  type: Class,
  data: DecoratorData,
  deps: readonly Dependency[] | undefined,
): boolean {
  const found = unwritten(type, data);
  if (found === undefined || (deps && found.parameters.length > 0)) return false;
  if (deps) found.parameters = deps.slice();
  found.isDecorated = true;
  return true;
}

function written(standIn: StandIn): StandIn {
  if (standIn.pending === undefined) return standIn;
  const { type, data } = standIn.pending;
  const { parameters, isDecorated } = data.unwritten as Unwritten;
  delete standIn.pending;
  data.unwritten = undefined;
  const lifecycle = { postConstructMethodNames: new Set(), preDestroyMethodNames: new Set() };
  Reflect.defineMetadata(
    METADATA,
    { constructorArguments: [], lifecycle, properties: new Map(), scope: undefined },
    type,
  );
  for (const [index, dependency] of parameters.entries())
    if (dependency !== undefined) recordDependency(type, index, dependency);
  if (isDecorated) recordClass(type, data.options?.lifetime);
  return Object.assign(standIn, metadataOf(type));
}

const WRITE_FIRST: ProxyHandler<StandIn> = {
  get: (standIn, key) => Reflect.get(written(standIn), key),
  set: (standIn, key, value) => Reflect.set(written(standIn), key, value),
  has: (standIn, key) => key in written(standIn),
  ownKeys: (standIn) => Reflect.ownKeys(written(standIn)),
};

/** The declaration of a class whose metadata has not been needed, if there is nothing unusual about it. */
export function readDeferred(
  type: Class,
  { unwritten, arity, hooks, fields, options, origin, decoratedBy }: DecoratorData,
): Declaration | undefined {
  if (!unwritten?.isDecorated || !options || hooks || fields || isPlainFunction(type)) return undefined;
  const emitted = emittedTypes(type);
  // Any other key may be of an older inversify, or of tsyringe.
  if (countMetadata(type) !== (emitted ? 2 : 1)) return undefined;
  const parameters = unwritten.parameters.slice();
  const types = emitted ?? NONE;
  const count = Math.max(type.length, arity ?? Math.max(parameters.length, types.length));
  for (let index = 0; index < count; index++) {
    if (parameters[index] !== undefined) continue;
    const token = types[index];
    if (arity !== undefined || !isService(token)) return undefined;
    parameters[index] = token;
  }
  return {
    ...UNDECORATED,
    selfRegisters: true,
    origin,
    decoratedBy,
    options,
    parameters: parameters as Dependency[],
  };
}
