import { publish } from "../errors/publish.js";
import type { Plan, Request } from "../graph/plan.js";
import { noteHandle, noteLate } from "../lifecycle/order.js";
import { CLOSED, OPEN, type Owner } from "../lifecycle/owner.js";
import { isDisposed } from "../lifecycle/ownership.js";
import type { Box } from "../lifecycle/shelf.js";
import { type Call, newCall } from "./call.js";
import { enter } from "./enter.js";
import { disposed } from "./existing.js";
import type { Routine } from "./routine.js";

/** What a handle leads to now. A registration made since its holder was built still counts. */
function targetOf({ plan, engine }: Routine, owner: Owner): Routine {
  const planned = plan.later[0] as Plan;
  if (owner.state === CLOSED) throw publish(disposed(planned, owner));
  return engine.targetOf(plan);
}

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
  noteLate(owner, from, target.plan);
  if (keeper) target.engine.noteUse(keeper, request, target.plan);
  return value;
}

export function lazyHandle(routine: Routine, owner: Owner, call: Call | undefined): () => unknown {
  const { plan } = routine;
  const keeper = call?.keeper;
  let box: Box | undefined;
  noteHandle(owner, plan);
  return () => {
    box ??= { value: reachLate(plan, plan.source as Request, targetOf(routine, owner), owner, keeper) };
    if (owner.state === OPEN) return box.value;
    const target = plan.later[0] as Plan;
    if (owner.state === CLOSED || isDisposed(box.value, target, owner))
      throw publish(disposed(target, owner));
    return box.value;
  };
}
