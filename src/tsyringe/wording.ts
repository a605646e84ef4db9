// Programs match on tsyringe's messages, so these are its words.

import { reason } from "../errors/suggest.js";
import { nameOf, type Token } from "../registry/token.js";
import { type Constructor, Lifecycle } from "./types.js";

const text = (token: unknown): string =>
  typeof token === "object" && token ? nameOf(token as Token) : String(token);

export const unregistered = (token: unknown): Error =>
  new Error(`Attempted to resolve unregistered dependency token: "${text(token)}"`);

export const undefinedConstructor = (): Error =>
  new Error(
    "Attempted to construct an undefined constructor. Could mean a circular dependency problem. Try using `delay` function.",
  );

export const noTypeInfo = (type: Constructor): Error => new Error(`TypeInfo not known for "${type.name}"`);

export const disposedContainer = (): Error =>
  new Error("This container has been disposed, you cannot interact with a disposed container");

export const aliasCycle = (path: readonly unknown[]): Error =>
  new Error(`Token registration cycle detected! ${path.map(text).join(" -> ")}`);

export const wrongLifecycle = (lifecycle: Lifecycle): Error =>
  new Error(`Cannot use lifecycle "${Lifecycle[lifecycle]}" with ValueProviders or FactoryProviders`);

export const singletonWithoutTarget = (): Error =>
  new Error('Cannot register a type name as a singleton without a "to" token');

/** The parameter's name is read from the class's source, for this message alone. */
export function cannotInject(type: Constructor, index: number, cause: unknown): Error {
  const name = /constructor\(([\w, ]+)\)/.exec(String(type))?.[1]?.split(",")[index]?.trim();
  const which = `${name === undefined ? "" : `"${name}" `}at position #${index}`;
  const why = reason(cause).replace(/^/gm, "    ");
  return new Error(`Cannot inject the dependency ${which} of "${type.name}" constructor. Reason:\n${why}`, {
    cause,
  });
}
