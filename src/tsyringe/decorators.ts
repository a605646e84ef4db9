import { metadataOf, recordDependency } from "../decorators/inversify.js";
import { amend } from "../decorators/notes.js";
import { show } from "../errors/suggest.js";
import type { Lifetime } from "../registry/lifetimes.js";
import { all, type Dependency, isDependency, optional } from "../registry/modifiers.js";
import { isClass, nameOf, token as nativeToken, type Token } from "../registry/token.js";
import { trace } from "../registry/trace.js";
import { type Container, container } from "./container.js";
import { lenientParameters } from "./parameters.js";
import {
  type Foreign,
  injectionFailed,
  Resolution,
  type Transformed,
  type Transformer,
} from "./resolution.js";
import {
  type Constructor,
  type InjectionToken,
  Lifecycle,
  type Provider,
  type RegistrationOptions,
} from "./types.js";

type ClassMark<T> = (type: Constructor<T>) => void;
type ParameterMark = (target: unknown, name: string | symbol | undefined, index: number) => void;

/** Marks a class natively too, so that a native container can resolve it. */
function mark(type: Constructor, lifetime?: Lifetime): void {
  const notes = amend(type);
  const { options } = notes;
  // Tsyringe accepts marks that contradict each other. The native record keeps the first.
  notes.options = options?.lifetime || options?.scope ? { ...options } : { ...options, lifetime };
  notes.lenient = true;
  if (trace.locate) notes.origin = trace.locate();
}

/** Records a class's dependencies. With `token`, it also registers the class in the global container. */
export function injectable<T>(options?: { token?: InjectionToken<T> | InjectionToken<T>[] }): ClassMark<T> {
  return (type) => {
    mark(type);
    for (const token of options?.token ? [options.token].flat() : [])
      container.register(token as InjectionToken<T>, type);
  };
}

/** Registers a class as a singleton in the global container. */
export function singleton<T>(): ClassMark<T> {
  return (type) => {
    mark(type, "singleton");
    container.registerSingleton(type);
  };
}

/** Registers a class in the global container, one for each container or each resolution. */
export function scoped<T>(
  lifecycle: Lifecycle.ContainerScoped | Lifecycle.ResolutionScoped,
  token?: InjectionToken<T>,
): ClassMark<T> {
  return (type) => {
    mark(type, lifecycle === Lifecycle.ContainerScoped ? "scoped" : "resolution");
    container.register(token || type, type, { lifecycle });
  };
}

/** Makes registrations in the global container when the class is defined. */
export function registry(
  registrations: ({ token: InjectionToken; options?: RegistrationOptions } & Provider)[] = [],
): <C>(type: C) => C {
  return (type) => {
    for (const registration of registrations)
      (container as Container).register(registration.token, registration, registration.options);
    return type;
  };
}

/** Replaces a class with one whose constructor gets from the global container whatever it is not given. */
export function autoInjectable(): <C extends Constructor>(type: C) => C {
  return <C extends Constructor>(type: C): C => {
    const parameters = lenientParameters(type);
    const root = container as Container;
    const complete = (given: readonly unknown[]): unknown[] =>
      parameters.slice(given.length).map((dependency, offset) => {
        try {
          return new Resolution(root).supply(dependency, root.owner, true);
        } catch (error) {
          throw injectionFailed(type, given.length + offset, error);
        }
      });
    return class extends (type as unknown as new (...args: unknown[]) => object) {
      constructor(...given: unknown[]) {
        super(...given, ...complete(given));
      }
    } as unknown as C;
  };
}

function parameter(dependency: unknown): ParameterMark {
  return (target, _name, index) => {
    // Tsyringe lets these stand anywhere, and heeds them only on a constructor's parameters, where the last one wins.
    if (!isClass(target) || typeof index !== "number") return;
    amend(target);
    delete metadataOf(target)?.constructorArguments[index];
    recordDependency(target, index, dependency);
  };
}

/** An import loop leaves a token undefined, which is reported on resolving. */
function modified(
  token: unknown,
  ...modifiers: (false | undefined | ((inner: Dependency) => Dependency))[]
): unknown {
  if (token === undefined) return token;
  const foreign: Foreign = { foreign: token };
  const dependency = isDependency(token) ? token : { ...nativeToken(show(token)), ...foreign };
  return modifiers.reduce((inner: Dependency, modify) => (modify ? modify(inner) : inner), dependency);
}

/** Names a parameter's token. */
export function inject(token: InjectionToken, options?: { isOptional?: boolean }): ParameterMark {
  return parameter(modified(token, options?.isOptional && optional));
}

/** Injects every registration of a token. */
export function injectAll(token: InjectionToken, options?: { isOptional?: boolean }): ParameterMark {
  return parameter(modified(token, all, options?.isOptional && optional));
}

type Transforming = InjectionToken<{ transform(value: never, ...args: never[]): unknown }>;

/** The stand-in is a native token with a provider of its own, so both kinds of container can give it. */
function transforming(
  dependency: unknown,
  transformer: Transforming,
  args: readonly unknown[],
): ParameterMark {
  const useFactory = (by: Transformer, value: unknown): unknown => by.transform(value, ...args);
  const data: Transformed = { transformed: { dependency, transformer, args } };
  const name = `transform by ${isDependency(transformer) ? nameOf(transformer as Token) : transformer}`;
  return parameter({
    ...nativeToken(name),
    ...data,
    provider: { useFactory, deps: [transformer, dependency], dispose: false },
  });
}

/** Injects what a transformer makes of a token's value. */
export function injectWithTransform(
  token: InjectionToken,
  transformer: Transforming,
  ...args: unknown[]
): ParameterMark {
  return transforming(token, transformer, args);
}

/** Injects what a transformer makes of all a token's values. */
export function injectAllWithTransform(
  token: InjectionToken,
  transformer: Transforming,
  ...args: unknown[]
): ParameterMark {
  return transforming(modified(token, all), transformer, args);
}
