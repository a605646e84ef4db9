// The handle that builds in a scope of its own.

import { AN_ARRAY, check } from "../errors/arguments.js";
import { invalid } from "../errors/error.js";
import { NONE } from "../registry/declaration.js";
import { type Dependency, type HandleMaker, type Modifier, modifier } from "../registry/dependency.js";
import { ASYNC_DISPOSE, DISPOSE } from "../registry/disposer.js";
import type { Resolved } from "../registry/provider.js";
import { checkToken, KIND, nameOf, type Token } from "../registry/token.js";

/** An instance in a scope of its own, which the caller may end early. */
export interface Owned<T> extends Disposable, AsyncDisposable {
  readonly value: T;
  /** Runs the commit hooks of the instance, and of all that was built for it alone. */
  commit(): Promise<void>;
  /** Disposes the instance and all that was built for it alone. */
  dispose(): Promise<void>;
}

/** Gives a function that takes a value for each of these `fromScope` tokens, and resolves in a new child scope that has them. */
export function owned<T, const Values extends readonly Token[]>(
  dependency: Dependency<T>,
  values: Values,
): Modifier<(...values: { -readonly [K in keyof Values]: Resolved<Values[K]> }) => Owned<T>>;
/** Gives a function that resolves in a new child scope, which the caller may end early. */
export function owned<T>(dependency: Dependency<T>): Modifier<() => Owned<T>>;
export function owned(dependency: Dependency, values?: unknown): Modifier {
  // `tokens.map(owned)` passes an index.
  if (values === undefined || typeof values === "number")
    return modifier({ [KIND]: "owned", of: dependency, make: makeOwned });
  check("The second argument of owned()", values, AN_ARRAY);
  const tokens = [...(values as Token[])];
  for (const [index, token] of tokens.entries()) checkToken(`owned(): values[${index}]`, token);
  return modifier({ [KIND]: "owned", of: dependency, values: tokens, make: makeOwned });
}

export const makeOwned: HandleMaker =
  (host, { values = NONE }) =>
  (...given) => {
    const absent = values[given.length];
    if (absent !== undefined)
      throw invalid(`The function from owned() needs a value for ${nameOf(absent)}.`, nameOf(absent));
    const scope = host.openScope();
    const dispose = (): Promise<void> => scope.dispose();
    const give = (value: unknown): Owned<unknown> => ({
      value,
      commit: () => scope.commit(),
      dispose,
      [ASYNC_DISPOSE]: dispose,
      [DISPOSE]: () => scope[DISPOSE](),
    });
    const abandon = (error: unknown): never => {
      dispose().catch(host.warn);
      throw error;
    };
    try {
      for (let index = 0; index < values.length; index++) scope.set(values[index] as Token, given[index]);
      const value = host.create(undefined, scope);
      return host.awaited ? (value as Promise<unknown>).then(give, abandon) : give(value);
    } catch (error) {
      return abandon(error);
    }
  };
