// Finds an instance's disposer, and calls it.

import type { Plan } from "../graph/plan.js";
import { isAsyncFunction } from "../registry/declaration.js";
import { ASYNC_DISPOSE, DISPOSE, type Disposer } from "../registry/disposer.js";
import type { Registration } from "../registry/registration.js";
import { claims, FREE, isObject } from "./claims.js";
import { asReportingStep, type OnFailure, promiseOrWarning, runHooks } from "./hooks.js";
import { ownDeclaration } from "./views.js";

type Methods = Partial<Record<PropertyKey, unknown>>;
type Method = (this: unknown) => unknown;

/** The method by which an object disposes itself. With `sync`, only one that needs no waiting counts. */
export function disposeMethod(value: object, sync: boolean): Method | undefined {
  try {
    const methods = value as Methods;
    let method = sync ? undefined : methods[ASYNC_DISPOSE];
    if (typeof method === "function" && !isMadeUp(value, ASYNC_DISPOSE)) return method as Method;
    method = methods[DISPOSE];
    if (typeof method === "function" && !isMadeUp(value, DISPOSE)) return method as Method;
    method = methods.dispose;
    if (typeof method === "function" && !isMadeUp(value, "dispose")) return method as Method;
  } catch {
    // A strict proxy, such as a validated config, throws on names it does not know.
  }
  return undefined;
}

export const NO_SUCH_SYMBOL = Symbol("noSuchMember");

/**
 * Whether the object gives a function for `name` only because it gives one for every name, as RPC clients and
 * deep mocks do. Some do that for strings alone, so the probe is a key of the same type.
 */
export function isMadeUp(value: object, name: string | symbol): boolean {
  try {
    const methods = value as Methods;
    const isString = typeof name === "string";
    if (typeof (isString ? methods.scopewrightNoSuchMember : methods[NO_SUCH_SYMBOL]) !== "function")
      return false;
    return !(name in value) || (isString ? "scopewrightNoSuchMember" : NO_SUCH_SYMBOL) in value;
  } catch {
    return false;
  }
}

/** The `dispose` option or the `@preDestroy` methods. `undefined` leaves disposal to the object's own method. */
export function declaredDisposers(value: unknown, plan: Plan): readonly Disposer[] | undefined {
  const declared = (plan.registration as Registration).disposers;
  if (declared !== undefined || plan.kind === "class" || !isObject(value)) return declared;
  const { preDestroy } = ownDeclaration(value);
  return preDestroy.length > 0 ? preDestroy : undefined;
}

/** Whether a wrapper's disposer is really that of the object it wraps, which would then be disposed twice. */
export function borrowsDisposer(wrapper: unknown, inner: unknown, showsInner: boolean): boolean {
  if (wrapper === inner || !isObject(wrapper) || !isObject(inner)) return false;
  const method = disposeMethod(wrapper, false);
  // A proxy that intercepts calls makes up a new function each time it is asked.
  if (method !== disposeMethod(wrapper, false)) return true;
  const isCopied = [ASYNC_DISPOSE, DISPOSE, "dispose"].some((name) => Object.hasOwn(wrapper, name));
  return method === disposeMethod(inner, false) && (showsInner || isCopied);
}

/** Whether disposing it is known to need an `await`. */
export function disposesAsync(value: unknown, plan: Plan): boolean {
  const hooks = declaredDisposers(value, plan);
  if (hooks)
    return hooks.some(
      ({ async, method }) => async || (method && isAsyncFunction((value as Methods)?.[method])),
    );
  const method = disposeMethod(value as object, true);
  return method ? isAsyncFunction(method) : disposeMethod(value as object, false) !== undefined;
}

/** Disposes one instance. Returns a promise only if there is something to wait for, and it never rejects. */
export function disposeInstance<L>(
  value: unknown,
  plan: Plan,
  sync: boolean,
  onFailure: OnFailure<L>,
  log: L,
): Promise<unknown> | undefined {
  return plan.graph.watch
    ? disposeWatched(value, plan, sync, onFailure, log)
    : callDisposer(value, plan, sync, onFailure, log);
}

/** It stands apart because a closure would cost every disposal an allocation. */
const disposeWatched: typeof disposeInstance = (value, plan, sync, onFailure, log) =>
  asReportingStep("dispose", plan, onFailure, (report) => callDisposer(value, plan, sync, report, log));

function callDisposer<L>(
  value: unknown,
  plan: Plan,
  sync: boolean,
  onFailure: OnFailure<L>,
  log: L,
): Promise<unknown> | undefined {
  const hooks = declaredDisposers(value, plan);
  if (hooks) {
    // A `dispose` option may hand the object back to a pool of the user's, to be acquired again.
    const { disposers } = plan.registration as Registration;
    if (plan.kind !== "class" && disposers && isObject(value)) claims.set(value, FREE);
    return runHooks(hooks, value, plan, promiseOrWarning, onFailure, log);
  }
  try {
    const method =
      (sync ? disposeMethod(value as object, true) : plan.plainDispose?.(value)) ??
      disposeMethod(value as object, false);
    return promiseOrWarning(method?.call(value), plan)?.then(undefined, onFailure.bind(undefined, log, plan));
  } catch (error) {
    onFailure(log, plan, error);
    return undefined;
  }
}
