// After a refresh, tells which generation of a shared service a scope gets, so that it never sees two.

import { knownSuccessorsOf, type Plan } from "../../graph/plan.js";
import { planRegistration } from "../../graph/planner.js";
import { explore } from "../../graph/search.js";
import { NONE } from "../../registry/declaration.js";
import type { Registration } from "../../registry/registration.js";
import type { ContainerState, Lender, Owner } from "../../state/owner.js";
import { childrenOf, lineageOf } from "../../state/tree.js";
import type { SharedOwner } from "./shared-owner.js";

/** A refresh that is building its instances. Only its own scopes, and those instances, can get them. */
export interface Stage {
  readonly scopes: Set<Owner>;
  /** The owners that it has made, by their lenders and keys. */
  readonly byKey: Map<Lender, Map<unknown, SharedOwner>>;
  replaces(lender: Lender, key: unknown): boolean;
}

/** What a container and its children know of their refreshes. */
export interface Generations {
  count: number;
  /** The owners that have been replaced, and have yet to close. */
  readonly retiring: Set<SharedOwner>;
  stage: Stage | undefined;
  /** Refreshes take turns. This settles after the last. */
  queue: Promise<unknown>;
}

type Keyed = Lender & { readonly current: ReadonlyMap<unknown, SharedOwner> };

const byRoot = new WeakMap<ContainerState, Generations>();

export function generationsOf(container: ContainerState): Generations {
  if (container.parent) return generationsOf(container.parent);
  const found = byRoot.get(container) ?? {
    count: 0,
    retiring: new Set(),
    stage: undefined,
    queue: Promise.resolve(),
  };
  byRoot.set(container, found);
  return found;
}

/** The lender's registration, and those of the shared services that its instances hold, now or through a handle. */
export function sharedBeneath({ plan: { graph, registration } }: Lender): Set<Registration | undefined> {
  const root = planRegistration(graph, registration as Registration);
  // `owned` opens a new scope each time, and holds nothing.
  const isHeld = (plan: Plan): boolean =>
    plan.lifetime === "shared" || (plan.traits.followsHolder && plan.kind !== "scoping");
  const reached = explore([root], (plan) => (isHeld(plan) ? knownSuccessorsOf(plan) : NONE));
  return new Set(
    [...reached.keys()].filter(({ lifetime }) => lifetime === "shared").map((plan) => plan.registration),
  );
}

/**
 * If the user has to get an old instance, the number of the refresh that has replaced it. That is so while the user, a
 * scope round it or a scope inside it has an old one, and an instance of that time is alive in or beneath the service.
 */
export function pastFor(
  { retiring }: Generations,
  lender: Lender,
  user: Owner,
  key: unknown,
): number | undefined {
  if (retiring.size === 0) return undefined;
  const related = [...lineageOf(user.parent), ...explore([user], childrenOf).keys()];
  let since = Infinity;
  for (const old of retiring)
    if (related.some((each) => each === old || old.users.has(each)))
      since = Math.min(since, old.retiredBy as number);
  if (since === Infinity) return undefined;
  const beneath = sharedBeneath(lender);
  let past = Infinity;
  for (const old of retiring) {
    const registration = old.lender.plan.registration as Registration;
    const isNeeded = beneath.has(registration) && (!registration.sharedBy || Object.is(old.key, key));
    // Its parent may have taken a sibling's old instance since it got the new one itself.
    if (isNeeded && (old.lender as Keyed).current.get(old.key)?.users.has(user)) return undefined;
    if (isNeeded && !old.doomed && (old.retiredBy as number) >= since)
      past = Math.min(past, old.retiredBy as number);
  }
  return past === Infinity ? undefined : past;
}
