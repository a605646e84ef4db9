// A dependency is a token, or a modifier round one. This is their shape, which other copies of the package read too.

import type { Rule } from "../errors/arguments.js";
import { invalid, ScopewrightError } from "../errors/error.js";
import { reason } from "../errors/suggest.js";
import { type ModifierKind, mayWrap, traitsOf } from "./modifier-traits.js";
import { processWide } from "./process-wide.js";
import { isToken, KIND, kindOf, notAToken, type Token } from "./token.js";

/** Until a program uses `consumer()` or `into`, no look-up has to ask whom it is for. */
export const consumers = processWide("consumers", () => ({ matter: false }));

/** Tells apart the registrations of one token. */
export type Key = string | number | symbol;

export const A_KEY: Rule = [
  (value) => ["string", "number", "symbol"].includes(typeof value),
  "a string, a number or a symbol",
];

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
  readonly key?: Key | undefined;
  /** The scope values that `owned` sets. */
  readonly values?: readonly Token[] | undefined;
  /** A handle brings its own code, so that a bundler drops the code of those that are not used. */
  readonly make?: HandleMaker | undefined;
  /** Makes something other than an array of a list. It is given a key for each value, if it has selected by keys. */
  readonly gather?: ((values: unknown[], keys: readonly (Key | undefined)[]) => unknown) | undefined;
}

/** Makes the function that a handle's holder is given. */
export type HandleMaker = (host: HandleHost, modifier: ModifierData) => (...args: unknown[]) => unknown;

/** What a container does for a handle. The two may be of different versions, so this only ever grows. */
export interface HandleHost {
  /** The handle is inside `awaited`, so `hold` and `create` give promises. */
  readonly awaited: boolean;
  /** Resolves the handle's dependency for the holder, which is then disposed before it. */
  hold(key?: Key): unknown;
  /** Resolves it for the caller: with arguments for `assisted()`, or in a scope from `openScope`. */
  create(args: readonly unknown[] | undefined, scope?: HostScope): unknown;
  /** Opens a scope inside the holder's. */
  openScope(): HostScope;
  /** Throws `DISPOSED` if what `hold` gave is gone. */
  requireAlive(value: unknown): void;
  warn(warning: ScopewrightError): void;
}

export interface HostScope extends Disposable {
  set(token: Token, value: unknown): unknown;
  commit(): Promise<void>;
  dispose(): Promise<void>;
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

/** Makes a modifier round a dependency. */
export function modifier<T>(data: ModifierData): Modifier<T> {
  const { [KIND]: kind, of } = data;
  checkDependency(`The argument of ${kind}()`, of);
  const inner = kindOf(of) ?? "token";
  if (!mayWrap(kind, inner)) throw invalid(`${kind}() has no meaning round "${inner}".`);
  return opaque(data);
}

/** Hides a modifier's data from its users, who see only the type that it yields. */
export function opaque<T>(data: { readonly [KIND]: ModifierKind; readonly of?: unknown }): Modifier<T> {
  return data as unknown as Modifier<T>;
}

/** The dependency that a modifier stands round, if any. */
export function inside(modifier: ModifierData): Dependency | undefined {
  const { round } = traitsOf(modifier[KIND]);
  return round === "nothing" ? undefined : round === "function" ? follow(modifier) : modifier.of;
}

/** The dependency that a `ref` names. */
export function follow(reference: ModifierData): Dependency {
  let named: unknown;
  try {
    named = Reflect.apply(reference.of as Extract<Dependency, CallableFunction>, undefined, []);
  } catch (cause) {
    throw new ScopewrightError(
      "INVALID_ARGUMENT",
      `The function given to ref() threw: ${reason(cause)}`,
      [],
      { cause },
    );
  }
  checkDependency("The result of ref()", named);
  return named;
}
