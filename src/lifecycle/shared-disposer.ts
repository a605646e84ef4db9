// Warns of a factory whose result may be a view of a longer-lived dependency, which disposing it would close.

import { errorAt } from "../errors/to-error.js";
import { knownSuccessorsOf, type Plan } from "../graph/plan.js";
import { explore, pathTo } from "../graph/search.js";
import { declarationFor } from "../registry/reader.js";
import type { Registration } from "../registry/registration.js";
import { instanceAt } from "../state/instance-cache.js";
import type { Owner } from "../state/owner.js";
import { containerOf, enclosing } from "../state/tree.js";
import { isObject } from "./claims.js";
import { disposeMethod } from "./disposers.js";
import type { Lease } from "./ownership.js";

/** The prototype of each factory's last result, or `true` once it has been warned of. */
const checked = new WeakMap<Registration, unknown>();

/** Called when `value`, which the factory of `plan` has made, has become owned through its own disposer. */
export function warnOfSharedDisposer(owner: Owner, plan: Plan, value: object): void {
  const registration = plan.registration as Registration;
  const last = checked.get(registration);
  const prototype = Object.getPrototypeOf(value);
  if (last === prototype || last === true) return;
  checked.set(registration, prototype);
  const reached = explore([plan], knownSuccessorsOf);
  for (const dependency of reached.keys()) {
    const held = outlives(dependency, plan) && instanceOf(dependency, owner);
    const relation = isObject(held) && relationTo(held, value);
    if (!relation) continue;
    const path = pathTo(dependency, reached);
    const isDirect = path.slice(1, -1).every(({ name, kind }) => name === "" || kind === "alias");
    // Further down, a disposer from a common base class is likelier than a view.
    if (!isDirect && relation === "view" && Object.getPrototypeOf(held) !== prototype) continue;
    checked.set(registration, true);
    owner.container.settings.warn(errorAt({ code: "SHARED_DISPOSER", result: plan, relation }, ...path));
    return;
  }
}

function outlives(dependency: Plan, holder: Plan): boolean {
  if (dependency.kind === "value" || dependency.kind === "scopeValue") return true;
  if (dependency.traits.followsHolder) return false;
  const theirs = dependency.registration as Registration;
  const ours = holder.registration as Registration;
  if (theirs.lifetime !== ours.lifetime) return true;
  return theirs.lifetime === "scoped"
    ? theirs.scope !== undefined && theirs.scope !== ours.scope
    : theirs.level < ours.level;
}

/** The instance that the owner would get, if it is built already. */
function instanceOf(plan: Plan, asker: Owner): unknown {
  if (plan.kind === "value") return plan.value;
  const registration = plan.registration as Registration;
  const { singletons, slots } = containerOf(plan, asker.container);
  if (plan.lifetime === "singleton") return singletons.slots[slots.of(registration)];
  const slot = asker.container.slots.of(registration);
  const found = enclosing(asker, (scope) => scope.slots[slot] !== undefined)?.slots[slot];
  const lent = plan.traits.outlivesScopes && (found as Lease | undefined)?.lent;
  return lent ? instanceAt(lent, slots.of(registration))?.value : found;
}

function relationTo(held: object, value: object): "member" | "view" | false {
  try {
    // Descriptors, since reading a getter might build something.
    if (Object.values(Object.getOwnPropertyDescriptors(held)).some((member) => member.value === value))
      return "member";
    const disposer = disposerOf(value);
    // A proxy that binds methods gives a new function each time, so only its class tells.
    const isShared =
      disposer === disposerOf(value)
        ? disposer === disposerOf(held)
        : disposerOf(held) !== undefined && Object.getPrototypeOf(value) === Object.getPrototypeOf(held);
    return isShared && "view";
  } catch {
    // A revoked proxy is a valid dependency, and throws on everything.
    return false;
  }
}

function disposerOf(value: object): unknown {
  const { preDestroy } = declarationFor(value);
  return preDestroy.length > 0 ? preDestroy : disposeMethod(value, false);
}
