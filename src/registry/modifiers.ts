import { A_FUNCTION, check, type Rule } from "../errors/arguments.js";
import { invalid, ScopewrightError } from "../errors/error.js";
import { reason } from "../errors/suggest.js";
import { reader } from "./reader.js";
import { isToken, KIND, kindOf, notAToken, type Token } from "./token.js";

/** Modifiers that give a function, and ask for their token only when it is called. */
const HANDLES = ["lazy", "byKey", "factoryOf", "owned"] as const;
export type HandleKind = (typeof HANDLES)[number];
export type ModifierKind =
  HandleKind | "optional" | "all" | "ref" | "keyed" | "awaited" | "assisted" | "scope" | "inner";

/** Tells apart the registrations of one token. */
export type Key = string | number | symbol;

export const A_KEY: Rule = [
  (value) => ["string", "number", "symbol"].includes(typeof value),
  "a string, a number or a symbol",
];

/** An instance in a scope of its own, which the caller may end early. */
export interface Owned<T> extends Disposable, AsyncDisposable {
  readonly value: T;
  /** Disposes the instance and all that was built for it alone. */
  dispose(): Promise<void>;
}

export function isHandle(kind: string | undefined): kind is HandleKind {
  return HANDLES.includes(kind as HandleKind);
}

/** A way of asking for a token that yields a `T`, such as `optional(...)` or `lazy(...)`. */
export interface Modifier<T = unknown> {
  readonly "~scopewright": "modifier";
  /** Carries the type; absent at run time. */
  readonly "~type"?: { readonly value: T };
}

/** Whatever can be injected or resolved to get a `T`: a token, or a modifier round one. */
export type Dependency<T = unknown> = Token<T> | Modifier<T>;

/** A modifier from the inside. Other copies of the package read these fields, so they never change. */
export interface ModifierData {
  readonly [KIND]: ModifierKind;
  /** The dependency inside. For `ref` it is the function that names it, and for `inner` a registration. */
  readonly of: Dependency;
  readonly key?: Key;
}

/** The modifier's data, or `undefined` for a plain token. */
export function modifierOf(dependency: unknown): ModifierData | undefined {
  const kind = kindOf(dependency);
  return kind === undefined || kind === "token" ? undefined : (dependency as ModifierData);
}

export function isDependency(value: unknown): value is Dependency {
  return isToken(value) || modifierOf(value) !== undefined;
}

export function checkDependency(what: string, value: unknown): asserts value is Dependency {
  if (!isDependency(value)) throw notAToken(what, value);
}

/** What each modifier has no meaning round. */
const SENSELESS: Partial<Record<ModifierKind, readonly string[]>> = {
  all: ["all", "byKey", "scope"],
  keyed: ["keyed", "byKey", "scope"],
  byKey: ["keyed", "byKey", "scope"],
};

function modifier<T>(kind: ModifierKind, of: unknown, key?: Key): Modifier<T> {
  if (kind !== "ref") checkDependency(`The argument of ${kind}()`, of);
  const inner = kindOf(of) ?? "token";
  const senseless =
    kind === "awaited"
      ? !isHandle(inner)
      : SENSELESS[kind]?.includes(inner) || (inner === "assisted" && kind !== "optional");
  if (senseless) throw invalid(`${kind}() has no meaning round "${inner}".`);
  return { [KIND]: kind, of, key } as unknown as Modifier<T>;
}

/** Gives `undefined` if the token is not registered, so that a default parameter applies. */
export function optional<T>(dependency: Dependency<T>): Modifier<T | undefined> {
  return modifier("optional", dependency);
}

/** Gives every registration of the token, the parent container's first. */
export function all<T>(dependency: Dependency<T>): Modifier<T[]> {
  return modifier("all", dependency);
}

/** Gives a function that resolves on its first call, in the holder's scope. This breaks a cycle. */
export function lazy<T>(dependency: Dependency<T>): Modifier<() => T> {
  return modifier("lazy", dependency);
}

/** Gives the registration with that `key`. */
export function keyed<T>(dependency: Dependency<T>, key: Key): Modifier<T> {
  check("The key given to keyed()", key, A_KEY);
  return modifier("keyed", dependency, key);
}

/** Gives a function that resolves the registration with a key chosen at run time. */
export function byKey<T>(dependency: Dependency<T>): Modifier<(key: Key) => T> {
  return modifier("byKey", dependency);
}

/** Gives a function that resolves on every call. Its arguments fill the `assisted()` dependencies, in order. */
export function factoryOf<T, Arguments extends readonly unknown[] = unknown[]>(
  dependency: Dependency<T>,
): Modifier<(...args: Arguments) => T> {
  return modifier("factoryOf", dependency);
}

/** Gives a function that resolves in a new child scope, which the caller may end early. */
export function owned<T>(dependency: Dependency<T>): Modifier<() => Owned<T>> {
  return modifier("owned", dependency);
}

/** Makes the function of `lazy`, `byKey`, `factoryOf` or `owned` return a promise, so that it can build what is async. */
export function awaited<Arguments extends readonly unknown[], T>(
  handle: Modifier<(...args: Arguments) => T>,
): Modifier<(...args: Arguments) => Promise<T>> {
  return modifier("awaited", handle);
}

/** What `assisted()` gives: a dependency that is also a parameter decorator. */
export interface Assisted<T> extends Modifier<T> {
  (target: object, name: string | symbol | undefined, index: number): void;
  /** Keeps the compiler from taking it for a class of any type. */
  readonly prototype: Modifier<T>;
}

/** Stands for the next argument of a `factoryOf` function, in `deps` or as `@assisted()`. */
export function assisted<T = unknown>(): Assisted<T> {
  const decorator = (...place: unknown[]): void => {
    if (reader.inject === undefined)
      throw invalid('@assisted() needs the decorators. Import from "scopewright".');
    reader.inject(self)(...(place as never[]));
  };
  const self = Object.assign(decorator, { [KIND]: "assisted" }) as unknown as Assisted<T>;
  return self;
}

/** Names a token late, for when an import loop leaves it undefined at first. */
export function ref<T>(name: () => Dependency<T>): Modifier<T> {
  check("The argument of ref()", name, A_FUNCTION);
  return modifier("ref", name);
}

/** The dependency that a `ref` names. */
export function follow(reference: ModifierData): Dependency {
  let named: unknown;
  try {
    named = (reference.of as unknown as () => unknown)();
  } catch (cause) {
    const what = `The function given to ref() threw: ${reason(cause)}`;
    throw new ScopewrightError("INVALID_ARGUMENT", what, [], { cause });
  }
  checkDependency("The result of ref()", named);
  return named;
}
