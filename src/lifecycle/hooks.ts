// Runs lists of hooks in turn, with no promise unless a hook gives one.

import type { Plan, StepKind } from "../graph/plan.js";
import type { Hook } from "../registry/declaration.js";

/** `log` is passed along beside it, which saves every disposal a closure. */
export type OnFailure<L> = (log: L, plan: Plan, error: unknown) => void;

/** True for promises of any realm, and for no other thenable. */
export function isPromise(value: unknown): value is Promise<unknown> {
  return (
    typeof value === "object" &&
    value !== null &&
    (value instanceof Promise || Object.prototype.toString.call(value) === "[object Promise]")
  );
}

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === "function";
}

/** Stops at the first failure, and throws it or rejects with it. */
export function runUntilFailure(hooks: readonly Hook[], value: unknown): Promise<unknown> | undefined {
  for (let index = 0; index < hooks.length; index++) {
    const result = hooks[index]?.call(value as never);
    if (!isPromise(result)) continue;
    return index + 1 === hooks.length
      ? result
      : result.then(runUntilFailure.bind(undefined, hooks.slice(index + 1), value));
  }
  return undefined;
}

/** Carries on past failures, so the promise never rejects. */
export function runHooks<L>(
  hooks: readonly Hook[],
  value: unknown,
  plan: Plan,
  onFailure: OnFailure<L>,
  log: L,
): Promise<unknown> | undefined {
  for (let index = 0; index < hooks.length; index++) {
    try {
      const result = (hooks[index] as Hook).call(value as never);
      if (!isPromise(result)) continue;
      const rest = hooks.slice(index + 1);
      return result
        .then(undefined, (error) => onFailure(log, plan, error))
        .then(() => runHooks(rest, value, plan, onFailure, log));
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
  return plan.graph.watch ? plan.graph.watch(kind, plan, work) : work();
}

/** The same for a step that carries on past its failures. */
export function asReportingStep<L>(
  kind: StepKind,
  plan: Plan,
  onFailure: OnFailure<L>,
  work: (onFailure: OnFailure<L>) => Promise<unknown> | undefined,
): Promise<unknown> | undefined {
  const { watch } = plan.graph;
  if (watch === undefined) return work(onFailure);
  return watch(kind, plan, (failed) =>
    work((log, at, error) => {
      failed(error);
      onFailure(log, at, error);
    }),
  );
}
