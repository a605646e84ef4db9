// What a build knows about the `resolve` call that it is part of.

import type { Plan } from "../graph/plan.js";
import type { InstanceCache } from "./instance-cache.js";

/** An async build that waits for others. Knowing who waits for whom is what turns a deadlock into `CYCLE`. */
export interface Waiter {
  readonly plan: Plan;
  /** The id of the owner that asked for it. */
  readonly askerId: number;
  /** How many services stand between it and the top-level call. */
  readonly depth: number;
  /** Those that wait for this one, or `undefined` once it has succeeded. */
  waiters(): readonly Waiter[] | undefined;
}

/** A sync `resolve` makes one only if its plan is `contextual`, or for a service that outlasts scopes. */
export interface Context {
  /** One object for the whole top-level call. */
  readonly call: {
    /** The instances of the resolution lifetime, by owner. */
    caches?: Map<object, InstanceCache>;
    /** The singleton, pooled or shared service that makes the call for one use, as with `factoryOf`, and not for a part of itself. */
    readonly maker?: Plan | undefined;
  };
  /** The singleton, pooled or shared service that will hold what is being built. */
  readonly holder: Plan | undefined;
  /** The async build that is waiting for what is being built. */
  readonly waiter: Waiter | undefined;
  /** The arguments given to a `factoryOf` function. */
  readonly args: readonly unknown[] | undefined;
}

export function newContext(
  holder?: Plan,
  args?: readonly unknown[],
  call: Context["call"] = {},
  waiter?: Waiter,
): Context {
  return { call, holder, waiter, args };
}
