// The types by which the compiler compares a legacy `@inject` with its parameter or field.

/** Whether a string or a symbol is behind it, perhaps inside modifiers, so that its type is not known. */
type IsUntyped<T, Depth extends unknown[] = []> = unknown extends T
  ? true
  : Depth["length"] extends 6
    ? false
    : T extends
          | readonly (infer Inner)[]
          | ((...args: never[]) => infer Inner)
          | Promise<infer Inner>
          | { readonly value: infer Inner; commit(): unknown }
      ? IsUntyped<Inner, [...Depth, 0]>
      : false;

type Same<A, B> = (<X>() => X extends A ? 1 : 2) extends <X>() => X extends B ? 1 : 2 ? true : false;

/** The decorator stands on the implementation, whose types no overload shows. */
type IsOverloaded<Type> = Type extends { new (...args: infer A): unknown; new (...args: infer B): unknown }
  ? Same<A, B> extends true
    ? false
    : true
  : false;

/** `unknown` wherever the type cannot be seen, as in a private constructor, or depends on the class's type parameters. */
type ParameterAt<Type, Index extends number> = Type extends (abstract new (
  ...args: infer Parameters
) => infer Instance) & { readonly prototype: infer Prototype }
  ? [Same<Instance, Prototype>, IsOverloaded<Type>, `${Index}`] extends [true, false, keyof Parameters]
    ? Parameters[Index]
    : unknown
  : unknown;

/** A field keeps its initial value when it is given `undefined`. A private one cannot be seen. */
type Place<Target, Name, Index> = [Index] extends [number]
  ? ParameterAt<Target, Index>
  : [Index, Name] extends [undefined, keyof Target]
    ? Target[Name & keyof Target] | undefined
    : unknown;

/** The compiler prints this where a decorator has to return nothing. */
export interface InjectMismatch<Injected, Declared> {
  readonly injected: Injected;
  readonly declared: Declared;
}

// The object types keep a type parameter from putting the answer off: what may fit, fits.
type MayFit<T, Declared> = { it: true extends IsUntyped<T> ? never : T } extends { it: Declared }
  ? true
  : false;

// `False` keeps the compiler from answering before there is a call.
type Verdict<T, Declared, False> = { it: MayFit<T, Declared> } extends { it: False }
  ? InjectMismatch<T, Declared>
  : Nothing;

type Nothing = ReturnType<() => void>;

/**
 * What the decorator returns: nothing, unless `T` cannot fit its place. So a call by hand is never refused.
 * `False` is `false` in a call, and erased where a user's own function is compared with the decorator's type.
 */
export type Fit<T, Target, Name, Index, False> = true extends False
  ? Nothing
  : Verdict<T, Place<Target, Name, Index>, False>;
