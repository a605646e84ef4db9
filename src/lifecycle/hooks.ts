// Runs lists of hooks in turn, with no promise unless a hook gives one.

import type { Plan, StepKind, Timing } from "../graph/plan.js";
import type { Hook } from "../registry/declaration.js";
import { isObject } from "./claims.js";
import { warnOnce } from "./warn-once.js";

/** `log` is passed along beside it, which saves every disposal a closure. */
export type OnFailure<L> = (log: L, plan: Plan, error: unknown) => void;

/** True for promises of any realm, and for no other thenable. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return (
    isObject(value) &&
    (value instanceof Promise || Object.prototype.toString.call(value) === "[object Promise]")
  );
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  try {
    return isObject(value) && typeof (value as PromiseLike<unknown>).then === "function";
  } catch {
    // A strict proxy throws on names it does not know.
    return false;
  }
}

/** Gives the promise to wait for, if a hook's result is one that is waited for. */
type Awaiting = (result: unknown, plan: Plan) => Promise<unknown> | undefined;

export function onlyPromise(result: unknown): Promise<unknown> | undefined {
  return isPromise(result) ? result : undefined;
}

/** A query builder may send nothing until its `then` is called. */
export function anyThenable(result: unknown): Promise<unknown> | undefined {
  return onlyPromise(result) ?? (isThenable(result) ? Promise.resolve(result) : undefined);
}

/** For a disposer or a `reset`. It may return its own object, whose `then` might never call back. */
export function promiseOrWarning(result: unknown, plan: Plan): Promise<unknown> | undefined {
  if (result === undefined || isPromise(result)) return result;
  if (isThenable(result)) warnOnce("NOT_AWAITED", plan);
  return undefined;
}

/** Stops at the first failure, and throws it or rejects with it. */
export function runUntilFailure(
  hooks: readonly Hook[],
  value: unknown,
  awaiting: typeof anyThenable,
): Promise<unknown> | undefined {
  for (let index = 0; index < hooks.length; index++) {
    const pending = awaiting((hooks[index] as Hook).call(value as never));
    if (pending === undefined) continue;
    return index + 1 === hooks.length
      ? pending
      : pending.then(runUntilFailure.bind(undefined, hooks.slice(index + 1), value, awaiting));
  }
  return undefined;
}

/** Carries on past failures, so the promise never rejects. */
export function runHooks<L>(
  hooks: readonly Hook[],
  value: unknown,
  plan: Plan,
  awaiting: Awaiting,
  onFailure: OnFailure<L>,
  log: L,
): Promise<unknown> | undefined {
  for (let index = 0; index < hooks.length; index++) {
    try {
      const pending = awaiting((hooks[index] as Hook).call(value as never), plan);
      if (pending === undefined) continue;
      const rest = hooks.slice(index + 1);
      return pending
        .then(undefined, (error) => onFailure(log, plan, error))
        .then(() => runHooks(rest, value, plan, awaiting, onFailure, log));
    } catch (error) {
      onFailure(log, plan, error);
    }
  }
  return undefined;
}

/** Runs a step, and has the container's listener hear of it. */
export function asStep(
  kind: StepKind,
  plan: Plan,
  work: () => Promise<unknown> | undefined,
): Promise<unknown> | undefined {
  const timing = plan.graph.watch?.(kind, plan);
  return timing ? timed(timing, work) : work();
}

function timed(timing: Timing, work: () => Promise<unknown> | undefined): Promise<unknown> | undefined {
  let pending: Promise<unknown> | undefined;
  try {
    pending = work();
    return pending;
  } catch (error) {
    timing.failed(error);
    throw error;
  } finally {
    timing.returned(pending);
  }
}

/** The same for a step that carries on past its failures. */
export function asReportingStep<L>(
  kind: StepKind,
  plan: Plan,
  onFailure: OnFailure<L>,
  work: (onFailure: OnFailure<L>) => Promise<unknown> | undefined,
): Promise<unknown> | undefined {
  const timing = plan.graph.watch?.(kind, plan);
  if (timing === undefined) return work(onFailure);
  return timed(timing, () =>
    work((log, at, error) => {
      timing.failed(error);
      onFailure(log, at, error);
    }),
  );
}
