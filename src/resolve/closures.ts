import { within } from "../errors/fault.js";
import { firstProblem } from "../graph/problems.js";
import { instanceAt } from "../lifecycle/shelf.js";
import { build, type Construct, share } from "./build.js";
import { callWithResolver } from "./resolver.js";
import type { Routine, Run } from "./routine.js";
import { STORES, supplier } from "./stores.js";

/** The closure that runs a routine. */
export function closureFor(routine: Routine): Run {
  const { plan, slot } = routine;
  if (plan.broken) {
    return () => {
      throw firstProblem(plan);
    };
  }
  if (plan.kind === "scopeValue") {
    return (asker) => asker.slots[slot] ?? instanceAt(supplier(routine, asker), slot)?.value;
  }
  // Going straight to the factory saves stack, of which a long chain of resolvers has none to spare.
  const construct: Construct = plan.opaque && plan.kind === "factory" ? callWithResolver : build;
  if (plan.lifetime === "scoped")
    return (asker, call) => asker.slots[slot] ?? share(routine, asker, call, construct);
  if (STORES[plan.lifetime]) return (asker, call) => share(routine, asker, call, construct);
  return (asker, call) => {
    try {
      return construct(routine, asker, call);
    } catch (error) {
      throw within(error, plan);
    }
  };
}
