// Programs match on tsyringe's messages, so these are its words. Where it has none, the error is INVALID_ARGUMENT.

import { invalid } from "../errors/error.js";
import { reason, show } from "../errors/suggest.js";
import { nameOf, type Token } from "../registry/token.js";
import { isOverflow } from "./recursion.js";
import { type Constructor, Lifecycle } from "./types.js";

const text = (token: unknown): string =>
  typeof token === "object" && token ? nameOf(token as Token) : String(token);

/** A token's name in an error's path. */
export const stepName = (token: unknown): string => (typeof token === "function" ? token.name : text(token));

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

export const notAProvider = (token: unknown, given: unknown): Error =>
  invalid(
    `The provider of ${stepName(token)} is ${show(given)}. Give a class or a provider, or use registerInstance for a value. If an import loop is the cause, write { useClass: delay(() => Class) }.`,
  );

export const mustBe = (what: string, expected: string, given: unknown): Error =>
  invalid(`${what} must be ${expected}, but is ${show(given)}.`);

export const notConstructible = ({ name }: Constructor): Error =>
  invalid(
    `The function ${name || "(anonymous)"} cannot be called with new. Register it with useFactory, or if it names a class, wrap it in delay(...).`,
  );

/** The parameter's name is read from the class's source, for this message alone. */
export function cannotInject(type: Constructor, index: number, cause: unknown): Error {
  const parameters = isOverflow(cause) ? undefined : /constructor\(([\w, ]+)\)/.exec(String(type))?.[1];
  const name = parameters?.split(",")[index]?.trim();
  const which = `${name === undefined ? "" : `"${name}" `}at position #${index}`;
  const why = `    ${reason(cause).replaceAll("\n", "\n    ")}`;
  return new Error(`Cannot inject the dependency ${which} of "${type.name}" constructor. Reason:\n${why}`, {
    cause,
  });
}
