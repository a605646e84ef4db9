// The current scope, kept in an AsyncLocalStorage.

import { AsyncLocalStorage } from "node:async_hooks";
import type { Scope } from "../../container/scope.js";
import { A_FUNCTION, check } from "../../errors/arguments.js";
import { ScopewrightError } from "../../errors/error.js";
import { checkToken, type Token } from "../../registry/token.js";
import { ambient } from "./ambient.js";
import { A_SCOPE } from "./options.js";

ambient.storage ??= new AsyncLocalStorage<Scope>();
const { storage } = ambient;

/** The scope of the request or `runInScope` call that led here. Throws `NO_SCOPE` outside one. */
export function currentScope(): Scope {
  const scope = storage.getStore();
  if (scope) return scope;
  const fix = "Call it while handling a request, with `ambient` left on, or inside runInScope(scope, fn).";
  throw new ScopewrightError("NO_SCOPE", `There is no current scope.\n\n${fix}`);
}

/** The current scope if there is one and it is still open, for code that runs both in and out of requests. */
export function optionalScope(): Scope | undefined {
  const scope = storage.getStore();
  return scope?.disposed ? undefined : scope;
}

/** The current scope's value for a `fromScope` token, or `undefined` if it has none or there is no current scope. */
export function currentValue<T>(token: Token<T>): T | undefined {
  checkToken("The token given to currentValue()", token);
  // An older copy's scope has no `get`.
  return storage.getStore()?.get?.(token);
}

/** Makes `scope` current for `work` and all that it starts. It does not dispose the scope. */
export function runInScope<T>(scope: Scope, work: () => T): T {
  check("The first argument of runInScope()", scope, A_SCOPE);
  check("The second argument of runInScope()", work, A_FUNCTION);
  return storage.run(scope, work);
}
