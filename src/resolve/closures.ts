import { firstProblem } from "../graph/problems.js";
import { instanceAt } from "../lifecycle/shelf.js";
import { build, share } from "./build.js";
import { instantiator, invoker, MAX_ARITY } from "./fast/arity.js";
import { isPlainCall } from "./make.js";
import { callWithResolver } from "./resolver.js";
import type { Routine, Run } from "./routine.js";
import { STORES, supplier } from "./stores.js";

/** The closure that builds a new instance of a routine's plan. */
export function constructorFor(routine: Routine): Run {
  const { plan } = routine;
  // Going straight to the factory saves stack, of which a long chain of resolvers has none to spare.
  if (plan.opaque && plan.kind === "factory") return callWithResolver.bind(undefined, routine);
  if (plan.lifetime === "singleton" || plan.deps.length > MAX_ARITY || !isPlainCall(plan))
    return build.bind(undefined, routine);
  return plan.kind === "class" ? instantiator(routine) : invoker(routine);
}

/** The closure that gives an asker its instance, new or shared. */
export function runnerFor(routine: Routine): Run {
  const { plan, slot } = routine;
  if (plan.broken) {
    return () => {
      throw firstProblem(plan);
    };
  }
  if (plan.kind === "scopeValue") {
    return (asker) => asker.slots[slot] ?? instanceAt(supplier(routine, asker), slot)?.value;
  }
  if (plan.lifetime === "scoped") return (asker, call) => asker.slots[slot] ?? share(routine, asker, call);
  return STORES[plan.lifetime] ? share.bind(undefined, routine) : routine.construct;
}
