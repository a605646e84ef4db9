// The types of the last signatures of `register` and `decorate`. When no signature fits a call, the compiler reports
// only how the last one fails, so these state what each option has to be, in the plainest types.
// They are aliases, which a user's declaration files can spell out, so none has to be exported.

import type { Dependency } from "./dependency.js";
import type { BuildOptions, Constructor, DepsFor, DisposeOption, Resolved, Resolver } from "./provider.js";
import type { Token } from "./token.js";

/** A function may state any type for what has none. */
type OrAnything<T> = unknown extends T ? never : T;

type Given<Deps extends readonly unknown[]> = { -readonly [K in keyof Deps]: OrAnything<Resolved<Deps[K]>> };

type Arguments<Deps> = [Deps] extends [readonly unknown[]] ? Given<Deps> : [resolver: Resolver];

type Exactly<Parameters extends readonly unknown[]> = readonly [
  ...DepsFor<Parameters>,
  ..."no further parameter"[],
];

/** The compiler infers `Options` from this, as the names of the options that were given. */
export type Named<Options extends string> = { readonly [_ in Options]?: unknown } & NoInfer<{
  readonly [_ in Exclude<Options, Option>]: "no such option";
}>;

type Option = keyof OneProvider<never, never, never, never>;

/** What `deps` have to be, given which options are there. A factory is compared with its `deps`, and not they with it. */
export type DepsOf<Key, Type, Options> = [Extract<Options, "useFactory" | "useAsyncFactory">] extends [never]
  ? ("useClass" extends Options ? Type : Key) extends abstract new (
      ...args: infer Parameters
    ) => unknown
    ? never[] extends Parameters
      ? Parameters[number][] extends never[]
        ? Parameters extends []
          ? Exactly<[]>
          : readonly Dependency[]
        : Exactly<Parameters>
      : Exactly<Parameters>
    : readonly Dependency[]
  : readonly Dependency[];

export type OneProvider<T, Type, Deps, Instance> = BuildOptions<Instance> & {
  readonly useValue?: NoInfer<T>;
  readonly useToken?: Token<NoInfer<T>>;
  readonly useClass?: Type;
  readonly useFactory?: (...args: NoInfer<Arguments<Deps>>) => NoInfer<T>;
  readonly useAsyncFactory?: (...args: NoInfer<Arguments<Deps>>) => NoInfer<Promise<T> | T>;
  readonly fromScope?: true | string;
  readonly deps?: Deps;
};

export type Refused = {
  readonly "~one provider, and only options that go with it": never;
};

export type InstanceOf<T, Type, Options> = "useClass" extends Options
  ? Type extends Constructor<infer Instance>
    ? OrAnything<Instance>
    : never
  : OrAnything<T>;

export type Wrap<T, Deps extends readonly unknown[]> = (inner: OrAnything<T>, ...deps: Given<Deps>) => T;

export type WrapOptions<T, Deps> = DisposeOption<OrAnything<T>> & { readonly deps?: Deps };
