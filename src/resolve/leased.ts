import { Fault, within } from "../errors/fault.js";
import { Plan } from "../graph/plan.js";
import type { Lease } from "../lifecycle/disposers.js";
import { Commons } from "../lifecycle/leases/commons.js";
import { type Depot, Home } from "../lifecycle/leases/home.js";
import { Pool } from "../lifecycle/leases/pool.js";
import { CLOSED, OPEN, type Owner } from "../lifecycle/owner.js";
import { isDisposed, record } from "../lifecycle/ownership.js";
import { put } from "../lifecycle/shelf.js";
import type { Registration } from "../registry/registration.js";
import { viewOf } from "../registry/view.js";
import type { Engine } from "./engine.js";
import type { Routine } from "./routine.js";
import type { Store } from "./stores.js";

/** The pooled and shared lifetimes. A scope takes a lease on a home, in which the instance is built like any other. */
export const leased: Store = {
  owner(routine, asker) {
    const { plan } = routine;
    const depot = depotOf(routine);
    if (asker instanceof Home && asker.depot === depot) return asker;
    // The asker may belong to a child container, which numbers its slots in its own way.
    const slot = (asker.house as Engine).slots.of(plan.registration as Registration);
    const held = asker.slots[slot] as { home: Home } | undefined;
    if (held && !isGone(held.home, plan)) return held.home;
    if (held || asker.state !== OPEN) throw new Fault({ code: "DISPOSED", closing: true }, [plan]);
    if (!asker.isScope && !sharesKey(asker, plan)) {
      throw new Fault({ code: "NO_SCOPE", scope: undefined, asked: asker, metBy: () => false }, [plan]);
    }

    const home = plan.lifetime === "shared" ? takeByKey(routine, depot, asker) : depot.take(asker);
    if (home.face === undefined) routine.engine.settings.giveFace(routine.engine, home);
    const end: Lease["end"] = (listener, sync) => {
      asker.slots[slot] = undefined;
      return depot.giveBack(asker, home, listener, sync);
    };
    const lease = { home, end };
    asker.slots[slot] = lease;
    record(asker, depot.plan, lease);
    return home;
  },
  shelf: (_, home) => (home as Home).shelf,
  delay: (home) => (home as Home).delay(),
};

/** Of shared services that hold each other, one has to go while the others still have their leases. */
function isGone(home: Home, plan: Plan): boolean {
  return home.state === CLOSED || (home.state !== OPEN && isDisposed(home.instance?.value, plan, home));
}

function depotOf({ plan, engine, slot }: Routine): Depot {
  const registration = plan.registration as Registration;
  let depot = engine.depots.get(registration);
  if (depot === undefined) {
    const Kind = plan.lifetime === "pooled" ? Pool : Commons;
    depot = new Kind(engine.owner, new Plan(engine.planner, "lease", undefined, registration), slot);
    engine.depots.set(registration, depot);
  }
  return depot;
}

function sharesKey(asker: Owner, { registration }: Plan): boolean {
  const key = registration?.sharedBy;
  return key !== undefined && asker instanceof Home && asker.depot.plan.registration?.sharedBy === key;
}

function takeByKey({ plan, engine }: Routine, depot: Depot, asker: Owner): Home {
  const registration = plan.registration as Registration;
  const keyIn = (container: Engine): Routine =>
    container.routineIn(viewOf(registration), registration.sharedBy as string, asker);
  let key: unknown;
  try {
    key = keyIn(asker.house as Engine).run(asker, undefined);
  } catch (error) {
    throw within(error, plan);
  }
  const home = depot.take(asker, key);
  const own = keyIn(engine);
  if (own.plan.kind === "scopeValue") put(home, own.slot, key);
  return home;
}
