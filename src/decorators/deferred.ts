// Most classes have a class decorator and nothing else. Writing inversify's metadata for each, and reading it back,
// would be much of a program's start, so a stand-in holds its place until something looks at it.

import { type Declaration, isPlainFunction, NONE, UNDECORATED } from "../registry/declaration.js";
import type { Dependency } from "../registry/dependency.js";
import type { Class } from "../registry/token.js";
import type { DecoratorData } from "./data.js";
import { emittedTypes, isService, METADATA, metadataOf, recordClass, recordDependency } from "./inversify.js";
import { countMetadata } from "./reflect.js";

interface StandIn {
  pending?: { readonly type: Class; readonly data: DecoratorData } | undefined;
}

/** Gives the class a stand-in for its metadata, unless it has some already. */
export function defer(type: Class, data: DecoratorData, deps: readonly Dependency[] | undefined): boolean {
  if (metadataOf(type) !== undefined) return false;
  data.deferred = { deps: deps?.slice() };
  Reflect.defineMetadata(METADATA, new Proxy({ pending: { type, data } }, WRITE_FIRST), type);
  return true;
}

function written(standIn: StandIn): StandIn {
  if (standIn.pending === undefined) return standIn;
  const { type, data } = standIn.pending;
  const deps = data.deferred?.deps ?? NONE;
  delete standIn.pending;
  data.deferred = undefined;
  const lifecycle = { postConstructMethodNames: new Set(), preDestroyMethodNames: new Set() };
  Reflect.defineMetadata(
    METADATA,
    { constructorArguments: [], lifecycle, properties: new Map(), scope: undefined },
    type,
  );
  for (const [index, dependency] of deps.entries()) recordDependency(type, index, dependency);
  recordClass(type, data.options?.lifetime);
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
  { deferred, hooks, fields, options, origin, decoratedBy }: DecoratorData,
): Declaration | undefined {
  if (!deferred || !options || hooks || fields || isPlainFunction(type)) return undefined;
  const emitted = emittedTypes(type);
  // Any other key may be of an older inversify, or of tsyringe.
  if (countMetadata(type) !== (emitted ? 2 : 1)) return undefined;
  const parameters =
    deferred.deps ?? (emitted === undefined ? NONE : emitted.every(isService) ? emitted : undefined);
  return parameters && parameters.length >= type.length
    ? { ...UNDECORATED, selfRegisters: true, origin, decoratedBy, options, parameters }
    : undefined;
}
