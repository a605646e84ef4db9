import { NONE } from "../registry/declaration.js";
import { type Plan, successorsOf } from "./plan.js";
import { explore, pathTo } from "./search.js";

/** The paths by which a plan would hold something that ends before it does. */
export function captives(holder: Plan): readonly Plan[][] {
  const canOutlive = holder.traits.outlivesScopes || rank(holder) >= 0;
  if (!canOutlive || !holder.deps.some((dep) => dep.scopeBound)) return NONE;
  // A scoped service with no scope name is built in its holder's scope, so the two end together.
  const joinsHolder = ({ traits, registration }: Plan): boolean =>
    traits.followsHolder ||
    (!holder.traits.outlivesScopes && traits.needsScope && registration?.scope === undefined);
  const reached = explore([holder], (plan) =>
    plan === holder || joinsHolder(plan) ? successorsOf(plan).filter((next) => next.scopeBound) : NONE,
  );
  return [...reached.keys()]
    .filter((held) => held !== holder && held.traits.needsScope && outlives(holder, held))
    .map((held) => pathTo(held, reached));
}

function outlives(holder: Plan, held: Plan): boolean {
  return holder.traits.outlivesScopes || rank(held) > rank(holder);
}

/** The place of the plan's scope among the declared names, outermost first; -1 if it has none. */
function rank(plan: Plan): number {
  const name = plan.registration?.scope;
  return name === undefined ? -1 : (plan.planner.scopes?.indexOf(name) ?? -1);
}
