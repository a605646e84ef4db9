import type { Plan, Request } from "../graph/plan.js";
import { noteLate } from "../lifecycle/order.js";
import type { Owner } from "../lifecycle/owner.js";
import { newCall } from "./call.js";
import { enter } from "./enter.js";
import type { Routine } from "./routine.js";

/** Resolves on behalf of an instance that is already built, which goes on to hold the result. */
export function reachLate(
  from: Plan,
  request: Request,
  target: Routine,
  owner: Owner,
  keeper: Plan | undefined,
): unknown {
  const mark = owner.owned?.length ?? 0;
  const value = enter(target, owner, target.plan.contextual ? newCall(keeper) : undefined);
  // Whatever the call built moves with it, even what a constructor resolved out of the graph's sight.
  const owned = owner.owned ?? [];
  for (let index = mark + 1; index < owned.length; index += 2) noteLate(owner, from, owned[index] as Plan);
  noteReach(from, request, target, owner, keeper);
  return value;
}

/** The same, awaiting what is async. */
export function reachLateAsync(
  from: Plan,
  request: Request,
  target: Routine,
  owner: Owner,
  keeper: Plan | undefined,
): Promise<unknown> {
  if (!target.plan.broken) noteReach(from, request, target, owner, keeper);
  return target.engine.enterAsync(target, owner, newCall(keeper));
}

function noteReach(
  from: Plan,
  request: Request,
  target: Routine,
  owner: Owner,
  keeper: Plan | undefined,
): void {
  noteLate(owner, from, target.plan);
  if (keeper) target.engine.noteUse(keeper, request, target.plan);
}
