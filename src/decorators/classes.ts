// The class decorators.

import { invalid } from "../errors/error.js";
import { THIS_COPY } from "../registry/bundles.js";
import { baseOf } from "../registry/declaration.js";
import type { Dependency } from "../registry/dependency.js";
import { callerOf } from "../registry/disposer.js";
import { lifetimeOptions } from "../registry/lifetime-options.js";
import type { Lifetime } from "../registry/lifetimes.js";
import { checkBuildOptions, NO_OPTIONS, type Options } from "../registry/options.js";
import type { BuildOptions, DepsFor, MethodName } from "../registry/provider.js";
import { type Class, isClass, nameOf, notAToken } from "../registry/token.js";
import { trace } from "../registry/trace.js";
import { amend } from "./data.js";
import { deferClass } from "./deferred.js";
import { recordInherited } from "./inherit.js";
import { metadataOf, recordClass, recordDependency } from "./inversify.js";
import { followReplacement, noteStandIn } from "./replaced.js";
import { isContext, recordMembers } from "./standard.js";

/** The options of `register`, for a class decorator. */
export type InjectableOptions<T, Deps, Method> = BuildOptions<T> & {
  /** The compiler learns a method's name here, to check it against the class. */
  readonly dispose?: Method | false | ((instance: T) => unknown);
  /** The constructor's dependencies, in order. They take the place of emitted types and `@inject` on parameters. */
  readonly deps?: Deps;
};

/** Adds nothing if `Deps` fit the constructor; otherwise the compiler's message shows what would. */
type Fits<C, Deps> = Deps extends readonly unknown[]
  ? C extends abstract new (
      ...args: infer Parameters
    ) => unknown
    ? Deps extends DepsFor<Parameters>
      ? unknown
      : { readonly "deps must be": DepsFor<Parameters> }
    : unknown
  : unknown;

/** Adds nothing if the class has the method that `dispose` names. */
type HasMethod<C extends Class, Method> = [string extends Method ? never : Method] extends [
  MethodName<C["prototype"]>,
]
  ? unknown
  : { readonly "dispose must be": MethodName<C["prototype"]> };

/** A class decorator for both the legacy and the standard calling convention. */
export type InjectableDecorator<T, Deps, Method> = <C extends Class<T>>(
  type: C & Fits<C, Deps> & HasMethod<C, Method>,
  context?: unknown,
) => void;

type AnyDeps = readonly Dependency[] | undefined;

/** Lets a class be resolved without `register`. It is transient unless `lifetime` says otherwise. */
export function injectable<
  T = unknown,
  const Deps extends AnyDeps = undefined,
  Method extends string = never,
>(options?: InjectableOptions<T, Deps, Method>): InjectableDecorator<T, Deps, Method> {
  return classDecorator("@injectable()", options);
}

/** Makes a class one per container. */
export function singleton<T = unknown, const Deps extends AnyDeps = undefined, Method extends string = never>(
  options?: Omit<InjectableOptions<T, Deps, Method>, "lifetime" | "scope">,
): InjectableDecorator<T, Deps, Method> {
  return classDecorator("@singleton()", options, "singleton");
}

/** Makes a class one per scope, or with `scope`, one per nearest enclosing scope of that name. */
export function scoped<T = unknown, const Deps extends AnyDeps = undefined, Method extends string = never>(
  options?: Omit<InjectableOptions<T, Deps, Method>, "lifetime">,
): InjectableDecorator<T, Deps, Method> {
  return classDecorator("@scoped()", options, "scoped");
}

function classDecorator(
  call: string,
  given: unknown,
  implied?: Lifetime,
): (type: unknown, context?: unknown) => void {
  if (isClass(given))
    throw invalid(`Call the decorator: write ${call}, with the parentheses.`, nameOf(given));
  const { deps, lifetime: stated } = (given ?? NO_OPTIONS) as Options;
  // An import loop leaves `undefined` in `deps`. That is reported below, where the class is known.
  const looped = Array.isArray(deps) ? (deps as unknown[]).indexOf(undefined) : -1;
  if (given !== undefined && looped < 0) checkBuildOptions(call, given as Options);
  return (type, context) => {
    if (!isClass(type) || (context !== undefined && !(isContext(context) && context.kind === "class"))) {
      throw invalid(`${call} belongs on a class.`);
    }
    if (looped >= 0) throw notAToken(`${call} on ${nameOf(type)}: deps[${looped}]`, undefined, nameOf(type));
    const data = amend(type);
    noteStandIn(type, data);
    const lifetime = agreed(type, data.options?.lifetime, agreed(type, stated, implied));
    const merged: Options =
      given || data.options ? { ...data.options, ...(given as Options), lifetime } : { lifetime };
    if (given || data.options) {
      checkBuildOptions(call, merged);
      lifetimeOptions(nameOf(type), merged);
    }
    if (isContext(context)) {
      data.standard = true;
      recordMembers(type, context.metadata);
      followReplacement(type, context as ClassDecoratorContext);
    }
    const isHeir = data.replaces !== undefined || baseOf(type) !== undefined;
    const isDeferred = !isHeir && deferClass(type, data, deps);
    if (deps && !isDeferred) {
      // An inner decorator may have copied the base class's dependencies, which these replace.
      if (data.inherits) metadataOf(type)?.constructorArguments.splice(0);
      data.inherits = false;
      for (const [index, dependency] of deps.entries()) recordDependency(type, index, dependency);
    }
    if (deps) data.arity = deps.length;
    // Older copies of the package read these options, and know no method names.
    data.options =
      typeof merged.dispose === "string" ? { ...merged, dispose: callerOf(merged.dispose) } : merged;
    data.decoratedBy = THIS_COPY;
    if (trace.locate) data.origin = trace.locate();
    if (!isDeferred) recordClass(type, lifetime);
    if (isHeir) recordInherited(type);
  };
}

function agreed(type: Class, one: Lifetime | undefined, other: Lifetime | undefined): Lifetime | undefined {
  if (one === undefined || other === undefined || one === other) return one ?? other;
  throw invalid(`${nameOf(type)} is marked both ${one} and ${other}. Keep one.`, nameOf(type));
}
