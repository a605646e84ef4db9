import { firstProblem } from "../graph/problems.js";
import { instanceAt } from "../lifecycle/shelf.js";
import { build, share } from "./build.js";
import { instantiate, invoke, MAX_ARITY, scoped } from "./fast/arity.js";
import { isPlainCall } from "./make.js";
import { callWithResolver } from "./resolver.js";
import { type Routine, type Run, Shortcut } from "./routine.js";
import { supplier } from "./stores.js";

/** Gives a routine its closures. Binding, unlike wrapping, adds no frame to the stack. */
export function equip(routine: Routine): void {
  const { plan } = routine;
  const builder = builderFor(routine);
  routine.construct = builder.bind(undefined, routine);
  routine.run = runnerFor(routine);
  if (plan.broken) return;
  if (plan.lifetime === "scoped")
    routine.shortcut = builder === instantiate ? Shortcut.Scoped : Shortcut.Slot;
  else if (plan.lifetime === "transient" && builder === instantiate) routine.shortcut = Shortcut.Instantiate;
}

function builderFor({ plan }: Routine): typeof build {
  if (plan.opaque && plan.kind === "factory") return callWithResolver;
  if (plan.deps.length > MAX_ARITY || !isPlainCall(plan)) return build;
  return plan.kind === "class" ? instantiate : invoke;
}

function runnerFor(routine: Routine): Run {
  const { plan, slot } = routine;
  if (plan.broken) {
    return () => {
      throw firstProblem(plan);
    };
  }
  if (plan.kind === "scopeValue") {
    return (asker) => asker.slots[slot] ?? instanceAt(supplier(routine, asker), slot)?.value;
  }
  if (routine.store === undefined) return routine.construct;
  return (plan.lifetime === "scoped" ? scoped : share).bind(undefined, routine);
}
