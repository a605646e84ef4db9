import { Fault, within } from "../errors/fault.js";
import type { Plan } from "../graph/plan.js";
import { firstProblem } from "../graph/problems.js";
import { CLOSED, type Owner } from "../lifecycle/owner.js";
import { isDisposed } from "../lifecycle/ownership.js";
import { instanceAt } from "../lifecycle/shelf.js";
import type { Routine } from "./routine.js";
import { supplier } from "./stores.js";

export function disposed(plan: Plan, owner: Owner): Fault {
  return new Fault({ code: "DISPOSED", closing: owner.state !== CLOSED }, [plan]);
}

/** Resolves during a teardown: it gives what is already built and still open, and builds nothing. */
export function existing(routine: Routine, asker: Owner): unknown {
  const { plan } = routine;
  if (asker.state === CLOSED) throw disposed(plan, asker);
  if (plan.broken) throw firstProblem(plan);

  if (plan.kind === "alias" || plan.kind === "list") {
    try {
      const values = routine.deps.map((dep) => existing(dep, asker));
      return plan.kind === "list" ? values : values[0];
    } catch (error) {
      throw within(error, plan);
    }
  }
  if (plan.registration === undefined) return routine.run(asker, undefined);

  const { store } = routine;
  const owner =
    plan.kind === "scopeValue" ? supplier(routine, asker) : (store?.owner(routine, asker) ?? asker);
  const box = routine.ready
    ? routine
    : store && instanceAt(store.shelf(routine, owner, undefined), routine.slot);
  if (box === undefined || isDisposed(box.value, plan, asker)) throw disposed(plan, asker);
  // A wrapper may have no disposer of its own, and is no use without what it wraps.
  if (plan.registration.place.wraps) existing(routine.deps[0] as Routine, owner);
  return box.value;
}
