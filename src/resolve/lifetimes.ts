// Where each lifetime keeps its instance, and the rules for finding and keeping one. Every way of building goes by these.

import { TracedProblem, traced } from "../errors/problem.js";
import type { Plan } from "../graph/plan.js";
import type { Lifetime } from "../registry/lifetimes.js";
import { type Context, newContext } from "../state/context.js";
import { type Box, type InstanceCache, look, newCache, put, type Underway } from "../state/instance-cache.js";
import { CLOSED, OPEN, type Owner } from "../state/owner.js";
import { containerOf, enclosing } from "../state/tree.js";
import { takeLease } from "./leases.js";

export interface LifetimeRule {
  /** Who builds and disposes the instance that `asker` gets. `get` gives any other service that this depends on. */
  ownerFor(plan: Plan, asker: Owner, get: (plan: Plan, asker: Owner, context: undefined) => unknown): Owner;
  cacheIn(owner: Owner, context: Context | undefined): InstanceCache;
}

const inItsSlots = (owner: Owner): InstanceCache => owner;
const leased: LifetimeRule = { ownerFor: takeLease, cacheIn: inItsSlots };

/** A transient has no rule, since it is never kept. */
export const LIFETIME_RULES: Readonly<Record<Lifetime, LifetimeRule | undefined>> = {
  transient: undefined,
  singleton: {
    ownerFor: (plan, asker) => containerOf(plan, asker.container).owner,
    cacheIn: (owner) => owner.container.singletons,
  },
  scoped: {
    ownerFor: (plan, asker) =>
      livesIn(plan, asker) ? asker : nearest(plan, asker, "NO_SCOPE", livesIn.bind(undefined, plan)),
    cacheIn: inItsSlots,
  },
  pooled: leased,
  shared: leased,
  // Kept apart by owner, or a singleton could be left holding the instance that a scope disposes.
  resolution: {
    ownerFor: (_, asker) => asker,
    cacheIn(owner, { call } = newContext()) {
      call.caches ??= new Map();
      const cache = call.caches.get(owner) ?? newCache();
      call.caches.set(owner, cache);
      return cache;
    },
  },
};

/** Whether a scoped service's instance belongs in this owner. */
export function livesIn(plan: Plan, owner: Owner): boolean {
  const name = plan.scope;
  return name === undefined ? owner.kind === "scope" : owner.name === name;
}

function nearest(
  plan: Plan,
  asker: Owner,
  code: "NO_SCOPE" | "MISSING_SCOPE_VALUE",
  test: (scope: Owner) => boolean,
): Owner {
  const found = enclosing(asker, test);
  if (found) return found;
  const metBy = (other: Owner): boolean => enclosing(other, test) !== undefined;
  throw new TracedProblem({ code, scope: plan.scope, asked: asker, metBy }, [plan]);
}

/** The nearest scope that has set a `fromScope` value. */
export function supplierOf(plan: Plan, asker: Owner): Owner {
  const hasSet = (scope: Owner): boolean => scope.slots[plan.slot] !== undefined;
  if (!enclosing(asker, hasSet)) nearest(plan, asker, "NO_SCOPE", livesIn.bind(undefined, plan));
  return nearest(plan, asker, "MISSING_SCOPE_VALUE", hasSet);
}

/** The instance, or the async build of it. `undefined` means that the owner should build it now. */
export function find(plan: Plan, owner: Owner, cache: InstanceCache): Box | Underway | undefined {
  const found = look(cache, plan.slot);
  if (found === null) throw new TracedProblem({ code: "CYCLE" }, [plan]);
  if (found === undefined && owner.state !== OPEN) throw disposed(plan, owner);
  return found;
}

/** Puts a finished instance in its place. */
export function keep(plan: Plan, cache: InstanceCache, value: unknown): void {
  put(cache, plan.slot, value);
  if (plan.lifetime !== "singleton") return;
  plan.value = value;
  plan.ready = plan.settled = true;
}

/** Notes that a kept instance is about to be built, and gives the context for its dependencies. */
export function beginBuild(plan: Plan, owner: Owner, context: Context | undefined): Context | undefined {
  if (!plan.traits.outlivesScopes) return context;
  owner.container.usage.building(plan);
  // What an attempt that failed has left behind is no part of a pooled instance.
  owner.work?.loan?.parts.splice(0);
  return newContext(plan, context?.args, context?.call, context?.waiter);
}

/**
 * The failure of a kept service. When a scope was missing only because this service lives further out than its
 * asker, the mistake is the service's lifetime. This catches what the static check cannot see.
 */
export function blame(thrown: unknown, plan: Plan, owner: Owner, asker: Owner): TracedProblem {
  const { problem, path } = traced(thrown);
  const captive =
    "asked" in problem && problem.asked === owner && (plan.traits.outlivesScopes || problem.metBy(asker));
  return new TracedProblem(captive ? { code: "CAPTIVE", holder: plan } : problem, path);
}

export function disposed(plan: Plan, owner: Owner): TracedProblem {
  return new TracedProblem({ code: "DISPOSED", closing: owner.state !== CLOSED, advice: owner.advice }, [
    plan,
  ]);
}
