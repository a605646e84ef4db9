// The signatures of `register`.

import type { Dependency } from "./dependency.js";
import type { DepsOf, InstanceOf, Named, OneProvider, Refused } from "./mistakes.js";
import type {
  AnnotatedFactory,
  ClassOptions,
  ClassProvider,
  Constructor,
  Provider,
  Resolved,
} from "./provider.js";
import type { Token } from "./token.js";

// The compiler tries a later declaration's signatures first, but `Parameters<...>` takes the very last one. So the
// signature that has to be tried last, and that no program should meet, is declared apart and first.
export interface Register<Self> {
  /** This accepts nothing. It is here for the compiler's message when no other signature fits. */
  // biome-ignore lint/style/useShorthandFunctionType: it merges with the next declaration
  <
    Key extends Token,
    Type extends Constructor<Resolved<Key>>,
    Options extends string,
    const Deps extends DepsOf<Key, Type, Options> | undefined = undefined,
  >(
    token: Key,
    provider: OneProvider<Resolved<Key>, Type, Deps, InstanceOf<Resolved<Key>, Type, Options>> &
      Named<Options> &
      Refused,
  ): Self;
}

/** The ways to register, shared by a container and a module. */
export interface Register<Self> {
  // The compiler types an inline factory once, against the first signature, so that one has to be the factories'.
  <T, const Deps extends readonly Dependency[] | undefined = undefined>(
    token: Token<T>,
    provider: Provider<T, Deps>,
  ): Self;
  <C extends Constructor>(type: C, options?: NoInfer<ClassOptions<C>>): Self;
  <T, Arguments extends readonly unknown[]>(token: Token<T>, provider: AnnotatedFactory<T, Arguments>): Self;
  <T, C extends Constructor<NoInfer<T>> = Constructor<T>>(token: Token<T>, provider: ClassProvider<C>): Self;
}
