import type { Plan } from "../graph/plan.js";
import { declarationFor, type Hook, isAsyncFunction, NONE } from "../registry/declaration.js";
import type { Disposer } from "../registry/disposer.js";
import { claims, FREE, isObject } from "./claims.js";
import type { Box } from "./shelf.js";

// Where the runtime lacks these symbols, compilers that lower `using` fall back to the same names.
export const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");
export const ASYNC_DISPOSE: typeof Symbol.asyncDispose =
  Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

type Methods = Partial<Record<PropertyKey, unknown>>;

/** True for promises of any realm, and for no other thenable. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return (
    typeof value === "object" &&
    value !== null &&
    (value instanceof Promise || Object.prototype.toString.call(value) === "[object Promise]")
  );
}

/** The method by which an object disposes itself. With `sync`, one that needs no waiting is preferred. */
export function disposeMethod(value: object, sync: boolean): ((this: unknown) => unknown) | undefined {
  try {
    const methods = value as Methods;
    let method = sync ? undefined : methods[ASYNC_DISPOSE];
    if (typeof method === "function" && !isMadeUp(value, ASYNC_DISPOSE)) return method as () => unknown;
    method = methods[DISPOSE];
    if (typeof method === "function" && !isMadeUp(value, DISPOSE)) return method as () => unknown;
    method = methods.dispose;
    return typeof method === "function" && !isMadeUp(value, "dispose")
      ? (method as () => unknown)
      : undefined;
  } catch {
    // A strict proxy, such as a validated config, throws on names it does not know.
    return undefined;
  }
}

const NO_SUCH_SYMBOL = Symbol("noSuchMember");

/**
 * Whether the object gives a function for `name` only because it gives one for every name, as RPC clients and
 * deep mocks do. Some do that for strings alone, so the probe is a key of the same type.
 */
export function isMadeUp(value: object, name: string | symbol): boolean {
  const probe = typeof name === "string" ? "scopewrightNoSuchMember" : NO_SUCH_SYMBOL;
  try {
    return (!(name in value) || probe in value) && typeof (value as Methods)[probe] === "function";
  } catch {
    return false;
  }
}

/** The `dispose` option or the `@preDestroy` methods. `undefined` leaves disposal to the object's own method. */
export function declaredDisposers(value: unknown, plan: Plan): readonly Hook[] | undefined {
  const declared = plan.registration?.disposers;
  if (declared !== undefined || plan.kind === "class" || !isObject(value)) return declared;
  const { preDestroy } = declarationFor(value);
  return preDestroy.length > 0 ? preDestroy : undefined;
}

/** Whether disposing it is known to need an `await`. */
export function disposesAsync(value: unknown, plan: Plan): boolean {
  if (plan.kind === "lease") return false;
  const hooks = declaredDisposers(value, plan);
  if (hooks)
    return (hooks as readonly Disposer[]).some(
      ({ async, method }) => async || (method && isAsyncFunction((value as Methods)?.[method])),
    );
  const method = disposeMethod(value as object, true);
  return method ? isAsyncFunction(method) : disposeMethod(value as object, false) !== undefined;
}

/** Hears of each disposer that fails. */
export interface Listener {
  failed(plan: Plan, error: unknown): void;
  /** A lease is ending in a teardown of its own, whose steps the deadline should apply to. */
  delegate?(inner: { limit(timeout: number | undefined): void }): void;
}

/** A scope's hold on a pooled or shared instance. It stands in the owner's list in the instance's place. */
export interface Lease {
  readonly home?: { readonly instance: Box | undefined };
  end(listener: Listener, sync: boolean): Promise<unknown> | undefined;
}

/** Disposes one instance. Returns a promise only if there is something to wait for, and it never rejects. */
export function disposeOne(
  value: unknown,
  plan: Plan,
  listener: Listener,
  sync: boolean,
): Promise<unknown> | undefined {
  if (plan.kind === "lease") return (value as Lease).end(listener, sync);
  const hooks = declaredDisposers(value, plan);
  if (hooks) {
    // A `dispose` option may hand the object back to a pool of the user's, to be acquired again.
    if (plan.kind !== "class" && plan.registration?.disposers && isObject(value)) claims.set(value, FREE);
    return runHooks(hooks, value, plan, listener);
  }
  try {
    const method =
      (sync ? disposeMethod(value as object, true) : undefined) ?? disposeMethod(value as object, false);
    const result = method?.call(value);
    return isPromise(result) ? result.then(undefined, (error) => listener.failed(plan, error)) : undefined;
  } catch (error) {
    listener.failed(plan, error);
    return undefined;
  }
}

/** Runs hooks one after another, up to the first failure. Returns a promise only if a hook does. */
export function runUntilFailure(hooks: readonly Hook[], value: unknown): Promise<unknown> | undefined {
  for (let index = 0; index < hooks.length; index++) {
    const result = hooks[index]?.call(value as never);
    if (!isPromise(result)) continue;
    return index + 1 === hooks.length
      ? result
      : result.then(() => runUntilFailure(hooks.slice(index + 1), value));
  }
  return undefined;
}

/** Runs hooks one after another, past failures. */
export function runHooks(
  hooks: readonly Hook[],
  value: unknown,
  plan: Plan,
  listener: Listener,
): Promise<unknown> | undefined {
  for (let index = 0; index < hooks.length; index++) {
    try {
      const result = (hooks[index] as Hook).call(value as never);
      if (!isPromise(result)) continue;
      const rest = index + 1 < hooks.length ? hooks.slice(index + 1) : NONE;
      return result
        .then(undefined, (error) => listener.failed(plan, error))
        .then(() => runHooks(rest, value, plan, listener));
    } catch (error) {
      listener.failed(plan, error);
    }
  }
  return undefined;
}
