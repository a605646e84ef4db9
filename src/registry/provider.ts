// The public types of providers, through which the compiler checks the wiring.

import type { Dependency, Key, Modifier } from "./dependency.js";
import type { Lifetime } from "./lifetimes.js";
import type { Class, Token, TypedToken } from "./token.js";

/** The type that a dependency yields. Strings and symbols carry none. */
export type Resolved<D> = D extends Modifier<infer T> | TypedToken<infer T>
  ? T
  : D extends Class<infer T>
    ? T
    : unknown;

/** The `deps` that fit a parameter list. */
export type DepsFor<Parameters extends readonly unknown[]> = {
  readonly [K in keyof Parameters]: Dependency<Parameters[K]>;
};

/** The arguments that a list of `deps` yields. */
export type ArgumentsFrom<Deps extends readonly unknown[]> = {
  -readonly [K in keyof Deps]: Resolved<Deps[K]>;
};

/** A class that can be called with `new`. */
export type Constructor<T = unknown> = new (...args: never[]) => T;

/** What a factory with no `deps` is given: a way to resolve in the scope that will own its result. */
export interface Resolver {
  /** Gives the service, building it and its dependencies as needed. */
  resolve<T>(dependency: Dependency<T>): T;
  /** Like `resolve`, and awaits whatever is declared async. */
  resolveAsync<T>(dependency: Dependency<T>): Promise<T>;
  /** Gives every registration of the token. */
  resolveAll<T>(dependency: Dependency<T>): T[];
  /** Whether anything provides the token. */
  isRegistered(token: Token): boolean;
}

/** The option of every provider that is for some consumers only. */
export interface IntoOption {
  /** It counts only for these consumers, and for them it beats any registration without `into`. */
  readonly into?: readonly Token[];
}

/** The options of every provider that can be one of several. */
export interface KeyOption extends IntoOption {
  /** What `keyed` and `byKey` know this registration by. */
  readonly key?: Key;
}

/** Options of the pooled lifetime. */
export interface PoolOptions<T> {
  /** How many idle instances to keep. The default is all of them. */
  readonly max?: number;
  /** Readies an instance for its next scope. It may be async. If it fails, the instance is disposed. */
  readonly reset?: (instance: T) => unknown;
}

/** The names of the methods of `T` that can be called with no arguments. Any name fits a type that is not known. */
export type MethodName<T> = unknown extends T
  ? string
  : [T] extends [never]
    ? string
    : {
        [K in keyof NonNullable<T> & string]: NonNullable<T>[K] extends () => unknown ? K : never;
      }[keyof NonNullable<T> & string];

/** How long, and how many, instances of a shared service are kept while no scope uses them. */
export interface IdleOptions {
  /** Milliseconds. The default is no limit. */
  readonly timeout?: number;
  /** The one that has been idle longest goes first. The default is no limit. */
  readonly max?: number;
}

/** Options of every provider that has something to dispose. */
export interface DisposeOption<T> {
  /** Disposes the instance in place of its own disposer: a function, or the name of its method. `false` leaves it alone. */
  readonly dispose?: ((instance: T) => unknown) | MethodName<T> | false;
}

/** Options of singletons and values that take part in `start` and in the stop that precedes disposal. */
export interface HookOptions<T> {
  /** Runs during `container.start()`, after its dependencies' have. It replaces `@onStart` methods. */
  readonly start?: (instance: T) => unknown;
  /** Runs when a started container is disposed, while everything still resolves. It replaces `@onStop` methods. */
  readonly stop?: (instance: T) => unknown;
}

/** The option of whatever a scope owns, or has borrowed from a pool. */
export interface CommitOption<T> {
  /** Runs when its scope commits, before its dependencies' do. It replaces `@onCommit` methods. */
  readonly commit?: (instance: T) => unknown;
}

/** Options of every provider that builds something. */
export interface BuildOptions<T> extends DisposeOption<T>, CommitOption<T>, HookOptions<T>, KeyOption {
  /** For the pooled lifetime. */
  readonly pool?: PoolOptions<T>;
  /** For the shared lifetime: the `fromScope` token for each of whose values there is one instance. Without it, all scopes share one. */
  readonly sharedBy?: Token;
  /** For the shared lifetime: keeps an instance that no scope uses, for good or within limits. */
  readonly keepIdle?: boolean | IdleOptions;
  /** `false` keeps `start` from building this singleton. */
  readonly eager?: boolean;
  /** The class's declared lifetime unless given, else `"transient"`. */
  readonly lifetime?: Lifetime;
  /** Makes it one per nearest enclosing scope of this name. */
  readonly scope?: string;
}

/** The options of a class. */
export interface ClassOptions<C extends Constructor> extends BuildOptions<InstanceType<C>> {
  /** The constructor's dependencies, in order. */
  readonly deps?: DepsFor<ConstructorParameters<C>>;
}

type ProviderKey = "useClass" | "useFactory" | "useAsyncFactory" | "useValue" | "useToken" | "fromScope";

/** A provider that has these fields and no other provider's key. */
type Only<Fields> = Fields & { readonly [K in Exclude<ProviderKey, keyof Fields>]?: never };

// `NoInfer` leaves `T` to the token. It wraps whole objects because on a return type alone it widens literals.
type Factory<T, Arguments extends readonly unknown[]> =
  | NoInfer<Only<{ readonly useFactory: (...args: Arguments) => T }>>
  | NoInfer<Only<{ readonly useAsyncFactory: (...args: Arguments) => PromiseLike<T> | T }>>;

/** Provides a token with an instance of a class. */
export type ClassProvider<C extends Constructor> = Only<{ readonly useClass: C } & NoInfer<ClassOptions<C>>>;

/** How a token gets its `T`. A factory's parameters are inferred from `Deps`. */
export type Provider<T, Deps extends readonly Dependency[] | undefined = undefined> =
  | (Factory<T, Deps extends readonly unknown[] ? ArgumentsFrom<Deps> : [Resolver]> &
      BuildOptions<T> & { readonly deps?: Deps })
  | Only<NoInfer<{ readonly useClass: Constructor<T>; readonly deps?: never }> & BuildOptions<T>>
  | Only<NoInfer<{ readonly useValue: T }> & DisposeOption<T> & HookOptions<T> & KeyOption>
  | Only<NoInfer<{ readonly useToken: Token<T> }> & KeyOption>
  | Only<{ readonly fromScope: true | string } & DisposeOption<T> & CommitOption<T> & IntoOption>;

/** A factory that states its parameters' types, as it must when its `deps` are strings or symbols. */
export type AnnotatedFactory<T, Arguments extends readonly unknown[]> = Factory<T, Arguments> &
  BuildOptions<T> & {
    readonly useFactory?: (...args: Arguments) => unknown;
    readonly useAsyncFactory?: (...args: Arguments) => unknown;
    readonly deps: NoInfer<DepsFor<Arguments>>;
  };
