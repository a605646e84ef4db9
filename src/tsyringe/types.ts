// tsyringe's public types.

import type { TypedToken } from "../registry/token.js";

/** How long an instance lives. */
export enum Lifecycle {
  Transient,
  Singleton,
  ResolutionScoped,
  ContainerScoped,
}

/** A class whose instances are `T`. */
export type Constructor<T = unknown> = new (...args: never[]) => T;

/** What `delay` gives. */
export interface DelayedConstructor<T> {
  readonly "~scopewright": "token";
  readonly name: string;
  readonly delayed: () => Constructor<T>;
  readonly provider: object;
  /** Gives a proxy that, on first use, has `create` make the instance that it stands for. */
  createProxy(create: (type: Constructor<T>) => T): T;
}

/** What a service is known by. */
export type InjectionToken<T = unknown> =
  Constructor<T> | string | symbol | DelayedConstructor<T> | TypedToken<T>;

/** Makes a value with the container that was asked. */
export type FactoryFunction<T> = (container: DependencyContainer) => T;

/** Provides an instance of a class. */
export interface ClassProvider<T> {
  useClass: Constructor<T> | DelayedConstructor<T>;
}

/** Provides a function's result, which is neither cached nor disposed. */
export interface FactoryProvider<T> {
  useFactory: FactoryFunction<T>;
}

/** Provides whatever another token gives. */
export interface TokenProvider<T> {
  useToken: InjectionToken<T>;
}

/** Provides a value. */
export interface ValueProvider<T> {
  useValue: T;
}

/** Any way to provide a `T`. */
export type Provider<T = unknown> =
  ClassProvider<T> | ValueProvider<T> | TokenProvider<T> | FactoryProvider<T>;

/** Options of `register`. */
export type RegistrationOptions = { lifecycle: Lifecycle };

/** How often an interceptor runs. */
export type Frequency = "Always" | "Once";

/** Options of `beforeResolution` and `afterResolution`. */
export type InterceptionOptions = { frequency: Frequency };

/** Whether `resolve` or `resolveAll` was called. */
export type ResolutionType = "Single" | "All";

/** The callback of `beforeResolution`. */
export type PreResolutionInterceptorCallback<T = unknown> = (
  token: InjectionToken<T>,
  resolutionType: ResolutionType,
) => void;

/** The callback of `afterResolution`. */
export type PostResolutionInterceptorCallback<T = unknown> = (
  token: InjectionToken<T>,
  result: T | T[],
  resolutionType: ResolutionType,
) => void;

/** Values by name. */
export type Dictionary<T> = { [key: string]: T };

/** What `injectWithTransform` and `injectAllWithTransform` pass a value through. */
export interface Transform<In, Out> {
  transform(incoming: In, ...args: unknown[]): Out;
}

/** What `inject` and `injectAll` write to a class's `injectionTokens` metadata. */
export interface TokenDescriptor {
  token: InjectionToken;
  multiple: boolean;
  isOptional?: boolean | undefined;
}

/** What `injectWithTransform` writes to a class's `injectionTokens` metadata. */
export interface TransformDescriptor {
  token: InjectionToken;
  transform: InjectionToken<{ transform(value: never, ...args: never[]): unknown }>;
  transformArgs: unknown[];
}

/** What a container disposes. */
export interface Disposable {
  dispose(): Promise<void> | void;
}

/** Tsyringe's container. */
export interface DependencyContainer extends Disposable {
  /** Adds a provider of a token. */
  register<T>(token: InjectionToken<T>, provider: ValueProvider<T> | FactoryProvider<T>): DependencyContainer;
  register<T>(
    token: InjectionToken<T>,
    provider: TokenProvider<T> | ClassProvider<T> | Constructor<T>,
    options?: RegistrationOptions,
  ): DependencyContainer;
  /** Adds a singleton: a class under its own token or another, or an alias. */
  registerSingleton<T>(from: InjectionToken<T>, to: InjectionToken<T>): DependencyContainer;
  registerSingleton<T>(token: Constructor<T>): DependencyContainer;
  /** Adds a transient class, or an alias. */
  registerType<T>(from: InjectionToken<T>, to: InjectionToken<T>): DependencyContainer;
  /** Adds a value. */
  registerInstance<T>(token: InjectionToken<T>, instance: T): DependencyContainer;
  /** Gives the last registration's instance, or an instance of an unregistered class. */
  resolve<T>(token: InjectionToken<T>): T;
  /** Gives each registration in the nearest container that has any. */
  resolveAll<T>(token: InjectionToken<T>): T[];
  /** Whether this container, or with `recursive` one above it, has a registration. */
  isRegistered<T>(token: InjectionToken<T>, recursive?: boolean): boolean;
  /** Drops every registration and interceptor. */
  reset(): void;
  /** Drops the registered values, and forgets the cached instances. */
  clearInstances(): void;
  /** Makes a container over this one. It can be dropped without being disposed. */
  createChildContainer(): DependencyContainer;
  /** Calls back before this container resolves the token. */
  beforeResolution<T>(
    token: InjectionToken<T>,
    callback: PreResolutionInterceptorCallback<T>,
    options?: InterceptionOptions,
  ): void;
  /** Calls back after this container has resolved the token. */
  afterResolution<T>(
    token: InjectionToken<T>,
    callback: PostResolutionInterceptorCallback<T>,
    options?: InterceptionOptions,
  ): void;
  /** Disposes the class instances that it owns, dependents first. */
  dispose(): Promise<void> | void;
}
