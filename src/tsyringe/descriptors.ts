// Turns the descriptors that tsyringe keeps for parameters into dependencies, which both kinds of container read.
import { show } from "../errors/suggest.js";
import { all, optional } from "../modifiers/choosing.js";
import { type Dependency, isDependency } from "../registry/dependency.js";
import { nameOf, token as nativeToken, type Token } from "../registry/token.js";
import type { TokenDescriptor, TransformDescriptor } from "./types.js";

/** What `injectWithTransform` and its twin put in a parameter's place. */
export interface Transformed {
  readonly transformed: {
    readonly dependency: unknown;
    readonly transformer: unknown;
    readonly args: readonly unknown[];
  };
}

export interface Transformer {
  transform(value: unknown, ...args: readonly unknown[]): unknown;
}

export type Descriptor = Partial<TokenDescriptor & TransformDescriptor>;

export function isDescriptor(value: unknown): value is Descriptor {
  if (typeof value !== "object" || value === null) return false;
  return "token" in value && ("multiple" in value || "transform" in value);
}

/** The dependency that a descriptor, or a bare token, asks for. */
export function dependencyFor(described: unknown): unknown {
  if (!isDescriptor(described)) return modified(described);
  const dependency = modified(described.token, described.multiple, described.isOptional);
  if (!("transform" in described)) return dependency;
  return transforming(dependency, described.transform, described.transformArgs ?? []);
}

/** An import loop leaves a token undefined, which is reported on resolving. */
function modified(token: unknown, multiple = false, isOptional = false): Dependency | undefined {
  if (token === undefined) return token;
  // A native token stands in for one that only tsyringe accepts, such as a number.
  const single = isDependency(token) ? token : { ...nativeToken(show(token)), foreign: token };
  const dependency = multiple ? all(single) : single;
  return isOptional ? optional(dependency) : dependency;
}

/** The stand-in is a native token with a provider of its own, so both kinds of container can give it. */
function transforming(dependency: unknown, transformer: unknown, args: readonly unknown[]): unknown {
  const useFactory = (by: Transformer, value: unknown): unknown => by.transform(value, ...args);
  const data: Transformed = { transformed: { dependency, transformer, args } };
  return {
    ...nativeToken(
      `transform by ${isDependency(transformer) ? nameOf(transformer as Token) : show(transformer)}`,
    ),
    ...data,
    provider: { useFactory, deps: [transformer, dependency], dispose: false },
  };
}
