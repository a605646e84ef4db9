import type { Plan } from "../graph/plan.js";
import type { Registration } from "../registry/registration.js";
import { equip } from "./closures.js";
import type { Engine } from "./engine.js";
import { Routine } from "./routine.js";
import { makeReady, STORES } from "./stores.js";

/** A plan's routine, ready to run with all that it needs. Linking does not recurse. */
export function routineFrom(engine: Engine, root: Plan): Routine {
  const unequipped: Routine[] = [];
  const found = routineOf(engine, root, unequipped);
  for (let routine = unequipped.pop(); routine !== undefined; routine = unequipped.pop()) {
    const { plan } = routine;
    if (!plan.broken) routine.deps = plan.deps.map((dep) => routineOf(engine, dep, unequipped));
    equip(routine);
  }
  return found;
}

function routineOf(engine: Engine, plan: Plan, unequipped: Routine[]): Routine {
  if (plan.routine) return plan.routine as Routine;
  if (plan.planner !== engine.planner) return routineOf(engine.parent as Engine, plan, unequipped);
  const routine = new Routine(plan, engine);
  routine.store = STORES[plan.lifetime];
  if (plan.kind === "value") makeReady(routine, plan.source);
  else if (routine.store) routine.slot = engine.slots.of(plan.registration as Registration);
  plan.routine = routine;
  unequipped.push(routine);
  return routine;
}
