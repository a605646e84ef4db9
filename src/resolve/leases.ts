// How a scope borrows a pooled or shared instance. The instance is then built in its own owner, like any other.

import { TracedProblem, within } from "../errors/problem.js";
import { Plan } from "../graph/plan.js";
import { LeaseOwner } from "../lifecycle/leases/lease-owner.js";
import { Pool } from "../lifecycle/leases/pool.js";
import { SharedByKey } from "../lifecycle/leases/shared.js";
import { isDisposed, type Lease, record } from "../lifecycle/ownership.js";
import { beginLoan, endLoan } from "../lifecycle/work/members.js";
import { lookupFor } from "../registry/lookup.js";
import type { Registration } from "../registry/registration.js";
import type { Token } from "../registry/token.js";
import { instanceAt, put } from "../state/instance-cache.js";
import { CLOSED, type ContainerState, type Lender, OPEN, type Owner } from "../state/owner.js";
import { containerOf } from "../state/tree.js";
import { planFor } from "./lookup.js";

type Get = (plan: Plan, asker: Owner, context: undefined) => unknown;

/** The owner of the instance that `asker` has borrowed, or now borrows. */
export function takeLease(plan: Plan, asker: Owner, get: Get): Owner {
  const registration = plan.registration as Registration;
  const lender = lenderOf(plan, containerOf(plan, asker.container));
  const askersLender = asker instanceof LeaseOwner ? asker.lender : undefined;
  if (askersLender === lender) return asker;
  // The asker may belong to a child container, which numbers its slots in its own way.
  const slot = asker.container.slots.of(registration);
  const held = asker.slots[slot] as Lease | undefined;
  if (held && !isGone(held.lent, plan)) return held.lent;
  if (held || asker.state !== OPEN) throw new TracedProblem({ code: "DISPOSED", closing: true }, [plan]);
  const { sharedBy } = registration;
  const isPooled = plan.lifetime === "pooled";
  if (
    asker.kind !== "scope" &&
    (isPooled ||
      askersLender?.plan.lifetime !== "shared" ||
      (sharedBy !== undefined && askersLender.plan.registration?.sharedBy !== sharedBy))
  ) {
    throw new TracedProblem({ code: "NO_SCOPE", scope: undefined, asked: asker, metBy: () => false }, [plan]);
  }

  const lent = sharedBy === undefined ? lender.take(asker) : takeByKey(plan, sharedBy, lender, asker, get);
  const lease: Lease = {
    lent,
    end() {
      asker.slots[slot] = undefined;
      lease.returned = instanceAt(lent, plan.slot)?.value;
      if (isPooled) endLoan(asker, lender.plan, lent);
      return lender.giveBack(asker, lent);
    },
  };
  asker.slots[slot] = lease;
  record(asker, lender.plan, lease);
  if (isPooled) beginLoan(asker, lender.plan, lent);
  return lent;
}

/** Of shared services that hold each other, one has to go while the others still have their leases. */
function isGone(lent: Owner, plan: Plan): boolean {
  return (
    lent.state === CLOSED ||
    (lent.state !== OPEN && isDisposed(instanceAt(lent, plan.slot)?.value, plan, lent))
  );
}

function lenderOf(plan: Plan, container: ContainerState): Lender {
  const registration = plan.registration as Registration;
  let lender = container.lenders.get(registration);
  if (lender === undefined) {
    const lease = new Plan(plan.graph, "lease", undefined, registration);
    lease.slot = plan.slot;
    lender = new (plan.lifetime === "pooled" ? Pool : SharedByKey)(container, lease);
    container.lenders.set(registration, lender);
  }
  return lender;
}

function takeByKey(plan: Plan, sharedBy: Token, lender: Lender, asker: Owner, get: Get): Owner {
  const lookup = lookupFor(plan.registration as Registration);
  let key: unknown;
  try {
    key = get(planFor(asker, sharedBy, lookup), asker, undefined);
  } catch (error) {
    throw within(error, plan);
  }
  const lent = lender.take(asker, key);
  const { kind, registration } = planFor(lent, sharedBy, lookup);
  if (kind === "scopeValue") put(lent, lent.container.slots.of(registration as Registration), key);
  return lent;
}
