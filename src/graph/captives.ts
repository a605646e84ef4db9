// Finds services that would hold something that ends before they do.

import { NONE } from "../registry/declaration.js";
import { sameLifetime } from "../registry/lifetime-options.js";
import type { Registration } from "../registry/registration.js";
import { type Graph, type Plan, successorsOf } from "./plan.js";
import { explore, predecessors } from "./search.js";

/** How many captives are followed up through one service. They all have the same fix, and more would take quadratic time. */
const MAX_THROUGH_ONE = 20;

/** Where something beneath a holder is built. Holders of one lifetime share what is found out there. */
interface Place {
  readonly holder: Plan;
  /** It is a scope that ends with the holder or sooner, and so takes whatever needs just any scope. */
  readonly inScope: boolean;
  /** The name of that scope, if `owned` opens it, and the values that it and those round it set. */
  readonly name: string | undefined;
  readonly given: ReadonlySet<unknown>;
  readonly visits: WeakMap<Plan, Visit>;
}

interface Visit {
  readonly plan: Plan;
  readonly place: Place;
  /** The captives that it leads to, each with the next step there. */
  captives?: Map<Plan, Visit | undefined>;
}

const places = new WeakMap<Graph, Place[]>();

/** The paths by which a plan would hold something that ends before it does. */
export function captives(holder: Plan): readonly Plan[][] {
  if (!holder.traits.outlivesScopes && rank(holder) < 0) return NONE;
  const root: Visit = {
    plan: holder,
    place: placeFor(holder, !holder.traits.outlivesScopes, undefined, new Set()),
  };
  const next = (visit: Visit): readonly Visit[] =>
    visit === root ? visitsIn(root.place, holder.deps) : visit.captives ? NONE : beneath(visit);
  const holders = predecessors([...explore([root], next).keys()], next);
  const queue: [Visit, Plan][] = [];
  for (const visit of holders.keys()) {
    const isCaptive = !isAtHome(visit) && outlives(holder, visit.plan);
    visit.captives ??= new Map(isCaptive ? [[visit.plan, undefined]] : NONE);
    for (const captive of visit.captives.keys()) queue.push([visit, captive]);
  }
  for (const [visit, captive] of queue)
    for (const above of holders.get(visit) as Set<Visit>) {
      const found = above.captives as Map<Plan, Visit>;
      if (found.has(captive) || (above !== root && found.size === MAX_THROUGH_ONE)) continue;
      found.set(captive, visit);
      queue.push([above, captive]);
    }
  const paths: Plan[][] = [];
  for (const captive of (root.captives as Map<Plan, Visit>).keys()) {
    const path: Plan[] = [];
    for (let at: Visit | undefined = root; at; at = at.captives?.get(captive)) path.push(at.plan);
    if (captive !== holder) paths.push(path);
  }
  return paths;
}

function placeFor(
  holder: Plan,
  inScope: boolean,
  name: string | undefined,
  given: ReadonlySet<unknown>,
): Place {
  const known = places.get(holder.graph) ?? [];
  const found = known.find(
    (place) =>
      sameLifetime(place.holder.registration as Registration, holder.registration as Registration) &&
      place.inScope === inScope &&
      place.name === name &&
      place.given.size === given.size &&
      [...given].every((value) => place.given.has(value)),
  );
  if (found) return found;
  const place = { holder, inScope, name, given, visits: new WeakMap() };
  places.set(holder.graph, [...known, place]);
  return place;
}

function visitsIn(place: Place, plans: readonly Plan[]): Visit[] {
  return plans
    .filter(({ scopeBound }) => scopeBound)
    .map((plan) => {
      if (!place.visits.has(plan)) place.visits.set(plan, { plan, place });
      return place.visits.get(plan) as Visit;
    });
}

function beneath(visit: Visit): readonly Visit[] {
  const { plan, place } = visit;
  if (plan.kind !== "scoping") return isAtHome(visit) ? visitsIn(place, successorsOf(plan)) : NONE;
  const given = new Set([...place.given, ...(plan.handle?.modifier.values ?? NONE)]);
  return visitsIn(placeFor(place.holder, true, scopeOpenedBy(plan), given), plan.later);
}

function isAtHome({ plan: { kind, traits, registration, scope }, place }: Visit): boolean {
  if (kind === "scopeValue") return place.given.has((registration as Registration).token);
  return traits.followsHolder || (place.inScope && (scope === undefined || scope === place.name));
}

function outlives(holder: Plan, held: Plan): boolean {
  if (!holder.traits.outlivesScopes) return rank(held) > rank(holder);
  const { sharedBy: key } = holder.registration as Registration;
  const { sharedBy, token } = held.registration as Registration;
  // A shared service may hold its own key, others that are shared by it, and those that all scopes share.
  if (holder.lifetime === "shared" && held.lifetime === "shared" && !sharedBy) return false;
  return key === undefined || (token !== key && sharedBy !== key);
}

/** The place of the plan's scope among the declared names, outermost first; -1 if it has none. */
function rank(plan: Plan): number {
  return plan.graph.scopes?.indexOf(plan.scope as string) ?? -1;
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
  return own ?? later.find((value, index) => index > 0 && value.scope)?.scope;
}
