// Opens a provider's scope, and runs its `setup`.

import type { Scope } from "../container/scope.js";
import { invalid } from "../errors/error.js";
import { close } from "./close.js";

export interface Opening {
  readonly id?: string | number | undefined;
  readonly name?: string | undefined;
  readonly setup?: ((scope: Scope) => unknown) | undefined;
}

export function open(parent: Scope, { name, setup }: Opening): Scope {
  const scope = parent.createScope(name);
  try {
    const result = setup?.(scope);
    if (result instanceof Promise) {
      result.catch(() => {});
      const fix = "Set the values at once, and leave what is async to a service with useAsyncFactory.";
      throw invalid(`The setup of a <ScopeProvider> cannot be async.\n\n${fix}`);
    }
  } catch (error) {
    close(scope);
    throw error;
  }
  return scope;
}
