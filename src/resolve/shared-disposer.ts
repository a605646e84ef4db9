// Warns of a factory whose result may be a view of a longer-lived dependency, which disposing it would close.

import { warning } from "../errors/warning.js";
import { type Plan, successorsOf } from "../graph/plan.js";
import { explore, pathTo } from "../graph/search.js";
import { isObject } from "../lifecycle/claims.js";
import { disposeMethod, type Lease } from "../lifecycle/disposers.js";
import type { Owner } from "../lifecycle/owner.js";
import { instanceAt } from "../lifecycle/shelf.js";
import { declarationFor } from "../registry/declaration.js";
import type { Registration } from "../registry/registration.js";
import type { Engine } from "./engine.js";

const WARNED = Symbol("warned");

/** The prototype of each factory's last result. A result of the same class needs no second look. */
const checked = new WeakMap<Registration, unknown>();

/** Called when `value`, which the factory of `plan` has made, is about to be owned through its own disposer. */
export function warnOfSharedDisposer(owner: Owner, plan: Plan, value: object): void {
  const registration = plan.registration as Registration;
  const [last, prototype] = [checked.get(registration), Object.getPrototypeOf(value)];
  if (last === prototype || last === WARNED) return;
  checked.set(registration, prototype);
  const reached = explore([plan], (each) => (each.opaque ? each.needs : successorsOf(each)));
  for (const dependency of reached.keys()) {
    const held = dependency !== plan && outlives(dependency, plan) && instanceOf(dependency, owner);
    if (!isObject(held) || !sharesDisposer(value, held)) continue;
    const path = pathTo(dependency, reached);
    const isDirect = path.slice(1, -1).every(({ name, kind }) => name === "" || kind === "alias");
    // Further down, a disposer from a common base class is likelier than a view.
    if (!isDirect && Object.getPrototypeOf(held) !== prototype) continue;
    checked.set(registration, WARNED);
    const { name } = dependency;
    const what = `${plan.name} will be disposed by the same method as ${name}, which lives longer. If it is a view of ${name}, that closes ${name} for everyone.`;
    const fix = `If it is a view, register ${plan.name} with \`dispose: false\`. If it has resources of its own, name its disposer in \`dispose\`.`;
    owner.house.warn(warning("SHARED_DISPOSER", what, fix, path));
    return;
  }
}

function outlives(dependency: Plan, holder: Plan): boolean {
  const [theirs, ours] = [dependency.registration, holder.registration as Registration];
  if (theirs === undefined) return false;
  if (theirs.kind === "value" || theirs.kind === "scopeValue") return true;
  if (dependency.traits.followsHolder) return false;
  if (holder.traits.followsHolder || theirs.lifetime !== ours.lifetime) return true;
  return theirs.lifetime === "scoped"
    ? theirs.scope !== undefined && theirs.scope !== ours.scope
    : theirs.place.level < ours.place.level;
}

/** The instance that the owner would get, if it is built already. */
function instanceOf(plan: Plan, asker: Owner): unknown {
  if (plan.kind === "value") return plan.source;
  const registration = plan.registration as Registration;
  let engine = asker.house as Engine;
  if (plan.lifetime === "singleton") {
    while (engine.planner !== plan.planner) engine = engine.parent as Engine;
    return instanceAt(engine.singletons, engine.slots.of(registration))?.value;
  }
  const slot = engine.slots.of(registration);
  const found = asker.enclosing((scope) => scope.slots[slot] !== undefined)?.slots[slot];
  return plan.traits.outlivesScopes ? (found as Lease | undefined)?.home?.instance?.value : found;
}

function sharesDisposer(value: object, held: object): boolean {
  try {
    const disposer = disposerOf(value);
    // A proxy that binds methods gives a new function each time, so only its class tells.
    return disposer === disposerOf(value)
      ? disposer === disposerOf(held)
      : disposerOf(held) !== undefined && Object.getPrototypeOf(value) === Object.getPrototypeOf(held);
  } catch {
    // A revoked proxy is a valid dependency, and throws on everything.
    return false;
  }
}

function disposerOf(value: object): unknown {
  const { preDestroy } = declarationFor(value);
  return preDestroy.length > 0 ? preDestroy : disposeMethod(value, false);
}
