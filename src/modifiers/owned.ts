// The handle that builds in a scope of its own.

import { type Dependency, type HandleMaker, type Modifier, modifier } from "../registry/dependency.js";
import { ASYNC_DISPOSE, DISPOSE } from "../registry/disposer.js";
import { KIND } from "../registry/token.js";

/** An instance in a scope of its own, which the caller may end early. */
export interface Owned<T> extends Disposable, AsyncDisposable {
  readonly value: T;
  /** Runs the commit hooks of the instance, and of all that was built for it alone. */
  commit(): Promise<void>;
  /** Disposes the instance and all that was built for it alone. */
  dispose(): Promise<void>;
}

/** Gives a function that resolves in a new child scope, which the caller may end early. */
export function owned<T>(dependency: Dependency<T>): Modifier<() => Owned<T>> {
  return modifier({ [KIND]: "owned", of: dependency, make: makeOwned });
}

export const makeOwned: HandleMaker = (host) => () => {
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
    const value = host.create(undefined, scope);
    return host.awaited ? (value as Promise<unknown>).then(give, abandon) : give(value);
  } catch (error) {
    return abandon(error);
  }
};
