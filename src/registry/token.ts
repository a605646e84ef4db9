// Tokens: what a service is known by.

import { A_NAME, check } from "../errors/arguments.js";
import { invalid } from "../errors/error.js";
import { show } from "../errors/suggest.js";
import { processWide } from "./process-wide.js";

/** Marks tokens and modifiers. It is a plain string, so that every copy of the package reads it. */
export const KIND = "~scopewright";

/** A token made by `token<T>(name)`. */
export interface TypedToken<T> {
  readonly "~scopewright": "token";
  /** Carries the type; absent at run time. */
  readonly "~type"?: { readonly value: T };
  readonly name: string;
}

/** A class whose instances are `T`. It may be abstract or have a private constructor. */
// biome-ignore lint/complexity/noBannedTypes: no construct signature matches a private constructor
export interface Class<T = unknown> extends Function {
  readonly prototype: T;
}

/** What a service is known by. Tokens compare by identity. */
export type Token<T = unknown> = TypedToken<T> | Class<T> | string | symbol;

/** Makes a token for a type that has no class. The name appears in messages only. */
export function token<T>(name: string): TypedToken<T> {
  check("A token's name", name, A_NAME);
  return Object.freeze({ [KIND]: "token" as const, name });
}

/** The one token of that name in the process, whichever bundle or copy of the package asks. */
token.for = <T>(name: string): TypedToken<T> => {
  const known = processWide("tokens", () => new Map<string, TypedToken<unknown>>());
  if (!known.has(name)) known.set(name, token(name));
  return known.get(name) as TypedToken<T>;
};

/** A token that carries its provider, and so needs no registration. */
export function providedToken<T>(name: string, provider: object): TypedToken<T> {
  return Object.freeze({ ...token<T>(name), provider });
}

/** `"token"`, a modifier's kind, or `undefined` for anything unmarked. */
export function kindOf(value: unknown): string | undefined {
  const canBeMarked = typeof value === "function" || (typeof value === "object" && value !== null);
  return canBeMarked && Object.hasOwn(value, KIND) ? (value as TypedToken<unknown>)[KIND] : undefined;
}

/** Arrow functions and methods have no prototype, and cannot be constructed. */
export function isClass(value: unknown): value is Class {
  return typeof value === "function" && value.prototype !== undefined;
}

export function isToken(value: unknown): value is Token {
  if (typeof value === "string" || typeof value === "symbol") return true;
  const kind = kindOf(value);
  return kind === undefined ? isClass(value) : kind === "token";
}

/** The error for something given where a token belongs. */
export function notAToken(what: string, value: unknown, ...path: string[]): Error {
  const hint =
    value === undefined
      ? " An import loop can cause this: name the token late, with ref(() => Token)."
      : typeof value === "function" && !isClass(value)
        ? " To name a token late, wrap the function in ref(...)."
        : "";
  const given = kindOf(value) === undefined ? show(value) : `the modifier "${kindOf(value)}"`;
  return invalid(
    `${what} must be a class, a token(...), a string or a symbol, but is ${given}.${hint}`,
    ...path,
  );
}

export function checkToken(what: string, value: unknown): asserts value is Token {
  if (!isToken(value)) throw notAToken(what, value);
}

/** A token's name for messages. Never empty. */
export function nameOf(value: Token): string {
  if (typeof value === "string") return value || '""';
  const name: unknown = typeof value === "symbol" ? value.description : value.name;
  return typeof name === "string" && name !== "" ? name : "(anonymous)";
}
