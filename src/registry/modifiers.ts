import { A_FUNCTION, check } from "../errors/arguments.js";
import { invalid } from "../errors/error.js";
import { isToken, KIND, kindOf, notAToken, type Token } from "./token.js";

export type ModifierKind = "optional" | "all" | "lazy" | "ref" | "scope";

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
  /** The dependency inside; for `ref`, the function that names it. */
  readonly of: Dependency;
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

function modifier<T>(kind: ModifierKind, of: unknown): Modifier<T> {
  if (kind !== "ref") checkDependency(`The argument of ${kind}()`, of);
  return { [KIND]: kind, of } as unknown as Modifier<T>;
}

/** Gives `undefined` if the token is not registered, so that a default parameter applies. */
export function optional<T>(dependency: Dependency<T>): Modifier<T | undefined> {
  return modifier("optional", dependency);
}

/** Gives every registration of the token, the parent container's first. */
export function all<T>(dependency: Dependency<T>): Modifier<T[]> {
  const inner = kindOf(dependency);
  if (inner === "all" || inner === "scope") throw invalid(`all() has no meaning round "${inner}".`);
  return modifier("all", dependency);
}

/** Gives a function that resolves on its first call, in the holder's scope. This breaks a cycle. */
export function lazy<T>(dependency: Dependency<T>): Modifier<() => T> {
  return modifier("lazy", dependency);
}

/** Names a token late, for when an import loop leaves it undefined at first. */
export function ref<T>(name: () => Dependency<T>): Modifier<T> {
  check("The argument of ref()", name, A_FUNCTION);
  return modifier("ref", name);
}

/** The dependency that a `ref` names. */
export function follow(reference: ModifierData): Dependency {
  const named = (reference.of as unknown as () => unknown)();
  checkDependency("The result of ref()", named);
  return named;
}
