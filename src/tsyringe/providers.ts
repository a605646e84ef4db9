// tsyringe's tests for providers, and its ready-made factories.

import type {
  ClassProvider,
  Constructor,
  DependencyContainer,
  FactoryFunction,
  FactoryProvider,
  InjectionToken,
  Provider,
  TokenProvider,
  ValueProvider,
} from "./types.js";

/** Whether the provider has a `useClass`. */
export function isClassProvider<T>(provider: Provider<T>): provider is ClassProvider<T> {
  return Boolean((provider as ClassProvider<T>).useClass);
}

/** Whether the provider has a `useFactory`. */
export function isFactoryProvider<T>(provider: Provider<T>): provider is FactoryProvider<T> {
  return Boolean((provider as FactoryProvider<T>).useFactory);
}

/** Whether the provider has a `useToken`. */
export function isTokenProvider<T>(provider: Provider<T>): provider is TokenProvider<T> {
  return Boolean((provider as TokenProvider<T>).useToken);
}

/** Whether the provider has a `useValue`. A nullish one counts unless another kind of provider stands beside it. */
export function isValueProvider<T>(provider: Provider<T>): provider is ValueProvider<T> {
  const { useValue, useClass, useFactory, useToken } = provider as Record<string, unknown> & Provider<T>;
  return (
    (useValue ?? undefined) !== undefined || ("useValue" in provider && !(useClass || useFactory || useToken))
  );
}

/** Whether the token is a string or a symbol. */
export function isNormalToken(token?: InjectionToken): token is string | symbol {
  return typeof token === "string" || typeof token === "symbol";
}

function caching<T>(
  make: FactoryFunction<T>,
  keyOf: (container: DependencyContainer) => object,
): FactoryFunction<T> {
  const made = new WeakMap<object, T>();
  return (container) => {
    const value = made.get(keyOf(container)) ?? make(container);
    made.set(keyOf(container), value);
    return value;
  };
}

/** Makes a factory run once. */
export function instanceCachingFactory<T>(make: FactoryFunction<T>): FactoryFunction<T> {
  return caching(make, () => make);
}

/** Makes a factory run once for each container. */
export function instancePerContainerCachingFactory<T>(make: FactoryFunction<T>): FactoryFunction<T> {
  return caching(make, (container) => container);
}

/** A factory that resolves one of two classes, and with `useCaching` keeps the instance until the answer changes. */
export function predicateAwareClassFactory<T>(
  predicate: (container: DependencyContainer) => boolean,
  whenTrue: Constructor<T>,
  whenFalse: Constructor<T>,
  useCaching = true,
): FactoryFunction<T> {
  let last: { answer: boolean; instance: T } | undefined;
  return (container) => {
    const answer = predicate(container);
    if (!useCaching || last === undefined || last.answer !== answer) {
      last = { answer, instance: container.resolve(answer ? whenTrue : whenFalse) };
    }
    return last.instance;
  };
}
