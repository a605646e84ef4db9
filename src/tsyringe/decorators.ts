// tsyringe's decorators.

import { amend } from "../decorators/data.js";
import type { Lifetime } from "../registry/lifetimes.js";
import { trace } from "../registry/trace.js";
import type { Container } from "./container.js";
import type { Descriptor } from "./descriptors.js";
import { container } from "./global.js";
import { describeParameter, readInjectionTokens } from "./injection-tokens.js";
import { lenientParameters } from "./parameters.js";
import { injectionFailed, Resolution } from "./resolution.js";
import {
  type Constructor,
  type InjectionToken,
  Lifecycle,
  type Provider,
  type RegistrationOptions,
  type TransformDescriptor,
} from "./types.js";
import { mustBe } from "./wording.js";

type ClassMark<T> = (type: Constructor<T>) => void;
type ParameterMark = (target: unknown, name: string | symbol | undefined, index: number) => void;

function readClass(type: Constructor): void {
  if (typeof type !== "function") throw mustBe("What a class decorator is applied to", "a class", type);
  readInjectionTokens(type);
}

/** Marks a class natively too, so that a native container can resolve it. */
function mark(type: Constructor, lifetime?: Lifetime): void {
  readClass(type);
  const data = amend(type);
  const { options } = data;
  // Tsyringe accepts marks that contradict each other. The native record keeps the first.
  data.options = options?.lifetime || options?.scope ? { ...options } : { ...options, lifetime };
  data.lenient = true;
  if (trace.locate) data.origin = trace.locate();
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
    if (!Array.isArray(registrations)) throw mustBe("The argument of @registry()", "an array", registrations);
    for (const registration of registrations) {
      if (!registration) throw mustBe("Each item of @registry()", "a provider with a token", registration);
      (container as Container).register(registration.token, registration, registration.options);
    }
    return type;
  };
}

/** Replaces a class with one whose constructor gets from the global container whatever it is not given. */
export function autoInjectable(): <C extends Constructor>(type: C) => C {
  return <C extends Constructor>(type: C): C => {
    readClass(type);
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

function parameter(descriptor: Descriptor): ParameterMark {
  return (target, _name, index) => {
    if (Object(target) !== target)
      throw mustBe("What a parameter decorator is applied to", "a class", target);
    describeParameter(target as object, index, descriptor);
  };
}

/** Names a parameter's token. */
export function inject(token: InjectionToken, options?: { isOptional?: boolean }): ParameterMark {
  return parameter({ token, multiple: false, isOptional: options?.isOptional });
}

/** Injects every registration of a token. */
export function injectAll(token: InjectionToken, options?: { isOptional?: boolean }): ParameterMark {
  return parameter({ token, multiple: true, isOptional: options?.isOptional });
}

type Transforming = TransformDescriptor["transform"];

/** Injects what a transformer makes of a token's value. */
export function injectWithTransform(
  token: InjectionToken,
  transformer: Transforming,
  ...args: unknown[]
): ParameterMark {
  return parameter({ token, transform: transformer, transformArgs: args });
}

/** Injects what a transformer makes of all a token's values. */
export function injectAllWithTransform(
  token: InjectionToken,
  transformer: Transforming,
  ...args: unknown[]
): ParameterMark {
  return parameter({ token, multiple: true, transform: transformer, transformArgs: args });
}
