import { Fault, faultOf } from "../errors/fault.js";
import type { Plan } from "../graph/plan.js";
import type { Owner } from "../lifecycle/owner.js";
import { newShelf, put, type Shelf } from "../lifecycle/shelf.js";
import type { Lifetime } from "../registry/lifetimes.js";
import { type Call, newCall } from "./call.js";
import { leased } from "./leased.js";
import type { Routine } from "./routine.js";

/** Where a lifetime keeps its shared instance. Sync and async construction both go by this. */
export interface Store {
  /** Who builds and disposes the instance that `asker` gets. */
  owner(routine: Routine, asker: Owner): Owner;
  shelf(routine: Routine, owner: Owner, call: Call | undefined): Shelf;
  /** What has to end before the owner may build it. */
  delay?(owner: Owner): Promise<unknown> | undefined;
}

export const STORES: Readonly<Record<Lifetime, Store | undefined>> = {
  transient: undefined,

  singleton: {
    owner: ({ engine }) => engine.owner,
    shelf: ({ engine }) => engine.singletons,
  },

  scoped: {
    owner({ plan }, asker) {
      if (asker.isScope && plan.registration?.scope === undefined) return asker;
      return enclosing(plan, asker, "NO_SCOPE", isHome(plan));
    },
    shelf: (_, owner) => owner,
  },

  pooled: leased,
  shared: leased,

  // Kept apart by owner, or a singleton could be left holding the instance that a scope disposes.
  resolution: {
    owner: (_, asker) => asker,
    shelf(_, owner, call) {
      const { resolution } = call ?? newCall();
      resolution.shelves ??= new Map();
      const shelf = resolution.shelves.get(owner) ?? newShelf();
      resolution.shelves.set(owner, shelf);
      return shelf;
    },
  },
};

function isHome(plan: Plan): (scope: Owner) => boolean {
  const name = plan.registration?.scope;
  return (scope) => scope.isScope && (name === undefined || scope.name === name);
}

function enclosing(
  plan: Plan,
  asker: Owner,
  code: "NO_SCOPE" | "MISSING_SCOPE_VALUE",
  test: (scope: Owner) => boolean,
): Owner {
  const found = asker.enclosing(test);
  if (found) return found;
  const metBy = (other: object): boolean => (other as Owner).enclosing(test) !== undefined;
  throw new Fault({ code, scope: plan.registration?.scope, asked: asker, metBy }, [plan]);
}

/** The nearest scope that has set a `fromScope` value. */
export function supplier({ plan, slot }: Routine, asker: Owner): Owner {
  const hasSet = (scope: Owner): boolean => scope.slots[slot] !== undefined;
  const found = asker.enclosing(hasSet);
  if (found) return found;
  enclosing(plan, asker, "NO_SCOPE", isHome(plan));
  return enclosing(plan, asker, "MISSING_SCOPE_VALUE", hasSet);
}

/** Puts a finished instance in its place. */
export function shelve(routine: Routine, shelf: Shelf, value: unknown): void {
  put(shelf, routine.slot, value);
  if (routine.plan.lifetime === "singleton") makeReady(routine, value);
}

export function makeReady(routine: Routine, value: unknown): void {
  routine.value = value;
  routine.ready = routine.sync = true;
}

/** The call under which a shared instance is built. */
export function callFor({ plan, engine }: Routine, call: Call | undefined): Call | undefined {
  if (!plan.traits.outlivesScopes) return call;
  engine.usage.built(plan);
  return plan.contextual ? { ...(call ?? newCall()), keeper: plan } : call;
}

/**
 * The failure of a shared service. When a scope was missing only because this service lives further
 * out than its asker, the mistake is the service's lifetime. This catches what the static check cannot see.
 */
export function blame(thrown: unknown, plan: Plan, owner: Owner, asker: Owner): Fault {
  const { detail, steps } = faultOf(thrown);
  const captive =
    "asked" in detail && detail.asked === owner && (plan.traits.outlivesScopes || detail.metBy(asker));
  return new Fault(captive ? { code: "CAPTIVE", holder: plan } : detail, steps);
}
