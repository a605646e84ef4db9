import { invalid } from "../errors/error.js";
import { failure } from "../errors/publish.js";
import type { Plan } from "../graph/plan.js";
import type { Registration } from "../registry/registration.js";
import { claims, FREE, isObject, OWNED, SHARED } from "./claims.js";
import { declaredDisposers, disposeMethod, disposeOne, type Lease } from "./disposers.js";
import { disposeFailed, type Failure, warnOfFailures } from "./failures.js";
import { OPEN, type Owner } from "./owner.js";

const PILE_UP = 10_000;

/**
 * Takes charge of what a constructor or a factory has just returned. Coming after the construction,
 * it leaves dependencies earlier in the list, to be disposed later.
 */
export function adopt(owner: Owner, plan: Plan, value: unknown): void {
  if (plan.registration?.disposesOnly?.(value as never) === false) return;
  const hooks = declaredDisposers(value, plan);
  if (!isObject(value)) {
    if (hooks?.length) record(owner, plan, value);
  } else if (hooks?.length === 0) {
    // It may be short-lived, so it gets the mark, which is cheaper than a place in the WeakMap.
    if (claims.get(value) === FREE && claims.takeNew(value)) claims.set(value, 1);
  } else if (hooks === undefined && disposeMethod(value, false) === undefined) {
    if (plan.traits.outlivesScopes && claims.get(value) === FREE) claims.set(value, SHARED);
  } else if (isUnclaimed(owner, plan, value)) {
    claims.set(value, OWNED);
    record(owner, plan, value);
    if (plan.kind !== "class" && !plan.registration?.disposers) owner.house.vet(owner, plan, value);
  }
}

/** `adopt` for a class's instance, small enough to be inlined. Most have nothing to dispose. */
export function adoptInstance(owner: Owner, plan: Plan, value: object): void {
  if (plan.registration?.disposers !== undefined || plan.traits.outlivesScopes) adopt(owner, plan, value);
  else if (disposeMethod(value, false) !== undefined) adoptDisposable(owner, plan, value);
}

/** `adopt` for a class's instance that is known to dispose itself. */
function adoptDisposable(owner: Owner, plan: Plan, value: object): void {
  if (claims.takeNew(value)) record(owner, plan, value);
  else adopt(owner, plan, value);
}

/** Takes charge of a value from outside, if its registration says how to dispose it. */
export function adoptValue(owner: Owner, plan: Plan, value: unknown): void {
  if (!plan.registration?.disposers?.length) return;
  if (isObject(value)) {
    if (claims.get(value) === OWNED) return;
    claims.set(value, OWNED);
  }
  record(owner, plan, value);
}

function isUnclaimed(owner: Owner, plan: Plan, value: object): boolean {
  const claim = claims.get(value);
  if (claim !== FREE) return claim === SHARED && owner.isContainer;
  if (plan.kind === "class") return true;
  // Scopes and what is in their slots carry no mark, to keep them cheap, so a factory's result is looked for.
  for (let at: Owner | undefined = owner; at !== undefined; at = at.parent) {
    if (at.face === value || at.newestChild?.face === value) return false;
    const slot = at.slots.indexOf(value);
    if (slot >= 0 && (at !== owner || owner.house.slots.holdsValue(slot))) return false;
  }
  return true;
}

export function record(owner: Owner, plan: Plan, value: unknown): void {
  if (owner.state !== OPEN && owner.teardown?.reachedInstances) {
    // The teardown timed out on this construction and has moved on.
    disposeOne(value, plan, warnOfFailures(owner.house), false);
    return;
  }
  if (owner.owned === undefined) owner.owned = [value, plan];
  else owner.owned.push(value, plan);
  if (owner.isContainer) countPile(owner, plan, 1);
}

function countPile({ house }: Owner, plan: Plan, change: 1 | -1): void {
  if (!plan.traits.followsHolder) return;
  const registration = plan.registration as Registration;
  const count = (house.piles.get(registration) ?? 0) + change;
  // No count follows Infinity back to the limit, so the warning comes once.
  house.piles.set(registration, count === PILE_UP ? Infinity : count);
  if (count === PILE_UP) house.warn(failure({ code: "TRANSIENT_PILE_UP", count }, plan));
}

/** Disposes one transient ahead of its owner. */
export async function release(owner: Owner, instance: unknown): Promise<void> {
  const index = indexIn(owner, instance);
  if (index < 0) {
    for (let other = owner.parent; other !== undefined; other = other.parent) {
      if (indexIn(other, instance) >= 0)
        throw invalid("That instance belongs to an outer scope. Release it there.");
    }
    return;
  }
  const plan = owner.owned?.[index + 1] as Plan;
  if (!plan.traits.followsHolder || plan.kind === "value") {
    throw invalid(`Only a transient can be released, and ${plan.name} (${plan.label}) is shared.`, plan.name);
  }
  owner.owned?.splice(index, 2);
  if (owner.isContainer) countPile(owner, plan, -1);

  const failures: Failure[] = [];
  owner.beginWait(plan);
  const pending = disposeOne(instance, plan, { failed: (_, error) => failures.push({ plan, error }) }, false);
  if (pending) await pending;
  owner.endWait(plan);
  if (failures.length > 0) throw disposeFailed(failures);
}

function indexIn({ owned = [], gone }: Owner, instance: unknown): number {
  let index = owned.length - gone - 2;
  while (index >= 0 && owned[index] !== instance) index -= 2;
  return index;
}

/** Whether the owner, or one round it, has begun to dispose the instance or to give it back. */
export function isDisposed(value: unknown, plan: Plan, asker: Owner): boolean {
  for (let owner: Owner | undefined = asker; owner !== undefined; owner = owner.parent) {
    const { owned = [], gone } = owner;
    for (let index = owned.length - gone; index < owned.length; index += 2) {
      const { kind, registration } = owned[index + 1] as Plan;
      const held = kind === "lease" ? (owned[index] as Lease).home?.instance?.value : owned[index];
      if (held === value && (registration === plan.registration || isObject(value))) return true;
    }
  }
  return false;
}
