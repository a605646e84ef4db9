// Decides whether a new instance gets an owner, and puts it on that owner's list. Every way of building ends here.

import { errorAt } from "../errors/to-error.js";
import type { Plan } from "../graph/plan.js";
import { NONE } from "../registry/declaration.js";
import type { Registration } from "../registry/registration.js";
import type { Owner } from "../state/owner.js";
import { claims, FREE, isObject, OWNED, SHARED } from "./claims.js";
import { declaredDisposers, disposeInstance, disposeMethod } from "./disposers.js";
import { warnOfFailure } from "./failures.js";
import { layersOf } from "./views.js";

const PILE_UP = 10_000;

/** A scope's hold on a pooled or shared instance. It stands in the owner's list in the instance's place. */
export interface Lease {
  /** The owner of the instance. */
  readonly lent: Owner;
  /** The instance, once the lease has ended. Its owner may have let go of it by then. */
  returned?: unknown;
  /** Returns a promise only if there is something to wait for, and it never rejects. */
  end(): Promise<unknown> | undefined;
}

/**
 * Takes charge of what a constructor or a factory has just returned, and tells whether there is anything to
 * dispose. Coming after the construction, it leaves dependencies earlier in the list, to be disposed later.
 */
export function adopt(owner: Owner, plan: Plan, value: unknown): boolean {
  const hooks = declaredDisposers(value, plan);
  if (!isObject(value)) return !!hooks?.length && record(owner, plan, value);
  if (hooks?.length === 0) {
    // It may be short-lived, so it gets the mark, which is cheaper than a place in the WeakMap.
    if (claims.get(value) === FREE && claims.takeNew(value)) claims.set(value, 1);
  } else if (hooks === undefined && disposeMethod(value, false) === undefined) {
    if (!plan.traits.outlivesScopes || claims.get(value) !== FREE) return false;
    // The mark costs more for the first instance of a class, and far less than the WeakMap for each after that.
    if (owner.container.isFork) claims.takeNew(value);
    claims.set(value, SHARED);
  } else if (isUnclaimed(owner, plan, value)) {
    claims.set(value, OWNED);
    return record(owner, plan, value);
  }
  return false;
}

/** `adopt` for a transient or scoped class's instance, small enough to be inlined. Most have nothing to dispose. */
export function adoptInstance(owner: Owner, plan: Plan, value: object): void {
  if ((plan.registration as Registration).disposers !== undefined) adopt(owner, plan, value);
  else if (disposeMethod(value, false) !== undefined) adoptDisposable(owner, plan, value);
}

/** `adopt` for a class's instance that is known to dispose itself. */
export function adoptDisposable(owner: Owner, plan: Plan, value: object): void {
  if (claims.takeNew(value)) record(owner, plan, value);
  else adopt(owner, plan, value);
}

/** Takes charge of a value from outside whose registration has a `dispose` option. */
export function adoptValue(owner: Owner, plan: Plan, value: unknown): void {
  if ((plan.registration as Registration).disposers?.length === 0) return;
  if (isObject(value)) {
    if (claims.get(value) === OWNED) return;
    claims.set(value, OWNED);
  }
  record(owner, plan, value);
}

function isUnclaimed(owner: Owner, plan: Plan, value: object): boolean {
  const claim = claims.get(value);
  if (claim !== FREE) return claim === SHARED && owner.kind === "container";
  if (plan.kind === "class") return true;
  // Scopes and what is in their slots carry no mark, to keep them cheap, so a factory's result is looked for.
  for (let at: Owner | undefined = owner; at !== undefined; at = at.parent) {
    if (at.publicScope === value || at.newestChild?.publicScope === value) return false;
    const slot = at.slots.indexOf(value);
    if (slot >= 0 && (at !== owner || [...owner.container.slots.ofValues.values()].includes(slot)))
      return false;
  }
  return true;
}

/** Adds to the owner's list. */
export function record(owner: Owner, plan: Plan, value: unknown): true {
  // The teardown may have timed out on this build, and moved on.
  if (owner.teardown?.reachedInstances) disposeInstance(value, plan, false, warnOfFailure, owner);
  else {
    if (owner.owned === undefined) owner.owned = [value, plan];
    else owner.owned.push(value, plan);
    countTransient(owner, plan, 1);
  }
  return true;
}

export function countTransient({ kind, container }: Owner, plan: Plan, change: 1 | -1): void {
  if (kind !== "container" || !plan.traits.followsHolder) return;
  const registration = plan.registration as Registration;
  const count = (container.transients.get(registration) ?? 0) + change;
  // No count follows Infinity back to the limit, so the warning comes once.
  container.transients.set(registration, count === PILE_UP ? Infinity : count);
  if (count === PILE_UP) container.settings.warn(errorAt({ code: "TRANSIENT_PILE_UP", count }, plan));
}

/**
 * Whether the owner, or one round it, has begun to dispose the instance or to give it back. A wrapper with nothing to
 * dispose, such as a proxy, is in no list, and ends with the instance that it wraps.
 */
export function isDisposed(value: unknown, plan: Plan, asker: Owner): boolean {
  const layers = layersOf(value);
  for (let owner: Owner | undefined = asker; owner !== undefined; owner = owner.parent) {
    const { owned = NONE, gone } = owner;
    for (let index = owned.length - gone; index < owned.length; index += 2) {
      const { kind, registration } = owned[index + 1] as Plan;
      const held = kind === "lease" ? (owned[index] as Lease).returned : owned[index];
      if (layers.includes(held) && (registration === plan.registration || isObject(value))) return true;
    }
  }
  return false;
}
