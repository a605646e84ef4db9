// Finds services that would hold something that ends before they do.

import { NONE } from "../registry/declaration.js";
import { type Plan, successorsOf } from "./plan.js";
import { explore, pathTo } from "./search.js";

const isBound = (plan: Plan): boolean => plan.scopeBound;

/** The paths by which a plan would hold something that ends before it does. */
export function captives(holder: Plan): readonly Plan[][] {
  if (!holder.traits.outlivesScopes && rank(holder) < 0) return NONE;
  const paths = search(holder, holder, !holder.traits.outlivesScopes, undefined);
  const held = new Set<Plan | undefined>();
  return paths.filter((path) => !held.has(path.at(-1)) && held.add(path.at(-1)));
}

/**
 * Looks beneath `start` for what the holder outlives. With `inScope`, it is built in a scope that ends with the
 * holder or sooner, and so is whatever needs just any scope. `name` is the name of that scope, if `owned` opens it,
 * and `given` has the values that it and those round it set.
 */
function search(
  holder: Plan,
  start: Plan,
  inScope: boolean,
  name: string | undefined,
  opened = new Set<Plan>(),
  given: readonly unknown[] = NONE,
): Plan[][] {
  const isAtHome = ({ kind, traits, registration }: Plan): boolean => {
    if (kind === "scopeValue" && given.includes(registration?.token)) return true;
    const scope = registration?.scope;
    const isLocal = inScope && kind !== "scopeValue" && (scope === undefined || scope === name);
    return traits.followsHolder || isLocal;
  };
  const reached = explore([start], (plan) => {
    if (plan === holder && plan === start) return plan.deps.filter(isBound);
    const continues = plan === start || (plan.kind !== "owned" && isAtHome(plan));
    return continues ? successorsOf(plan).filter(isBound) : NONE;
  });
  return [...reached.keys()].flatMap((held): readonly Plan[][] => {
    if (held === start) return NONE;
    if (held.kind !== "owned")
      return !isAtHome(held) && outlives(holder, held) ? [pathTo(held, reached)] : NONE;
    if (opened.has(held)) return NONE;
    const inner = search(holder, held, true, scopeOpenedBy(held), opened.add(held), [
      ...given,
      ...(held.handle?.modifier.values ?? NONE),
    ]);
    return inner.map((path) => [...pathTo(held, reached), ...path.slice(1)]);
  });
}

function outlives(holder: Plan, held: Plan): boolean {
  if (!holder.traits.outlivesScopes) return rank(held) > rank(holder);
  // A shared service may hold its own key, others that are shared by it, and those that all scopes share.
  if (holder.lifetime === "shared" && held.lifetime === "shared" && !held.registration?.sharedBy)
    return false;
  const key = holder.registration?.sharedBy;
  return (
    held !== holder &&
    (key === undefined || (held.registration?.token !== key && held.registration?.sharedBy !== key))
  );
}

/** The place of the plan's scope among the declared names, outermost first; -1 if it has none. */
function rank(plan: Plan): number {
  const name = plan.registration?.scope;
  return name === undefined ? -1 : (plan.graph.scopes?.indexOf(name) ?? -1);
}

/** The name that `owned` gives its scope: that of the scope its service lives in, or else that its values belong to. */
export function scopeOpenedBy(
  { graph, later }: Plan,
  { registration } = later[0] as Plan,
): string | undefined {
  const own =
    registration && registration.kind !== "scopeValue"
      ? graph.registry.lifetimeOf(registration).scope
      : undefined;
  return own ?? later.find((value, index) => index > 0 && value.registration?.scope)?.registration?.scope;
}
