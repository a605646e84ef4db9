import { invalid, ScopewrightError } from "../errors/error.js";
import { failure, publish } from "../errors/publish.js";
import type { Plan } from "../graph/plan.js";
import { firstProblem } from "../graph/problems.js";
import { partsOf } from "../graph/usage.js";
import type { Owner } from "../lifecycle/owner.js";
import { adoptValue } from "../lifecycle/ownership.js";
import { put, vacate } from "../lifecycle/shelf.js";
import { LIFETIMES } from "../registry/lifetimes.js";
import type { Registration } from "../registry/registration.js";
import { checkToken, nameOf, type Token } from "../registry/token.js";
import type { Engine } from "../resolve/engine.js";
import { routineFrom } from "../resolve/link.js";
import type { Routine } from "../resolve/routine.js";

/** Supplies a `fromScope` value. */
export function setValue(engine: Engine, owner: Owner, token: Token, value: unknown): void {
  let routine = engine.routineFor(token, owner);
  if (routine.plan.kind === "missing") routine = privateValue(engine, token) ?? routine;
  const { plan, slot } = routine;
  const home = plan.registration?.scope;
  if (plan.kind !== "scopeValue" || owner.isContainer || (home !== undefined && home !== owner.name)) {
    refuse(token, plan, owner);
    return;
  }
  if (owner.slots[slot] !== undefined || isInherited(owner, slot)) makeWay(routine, owner);
  put(owner, slot, value);
  adoptValue(owner, plan, value);
}

/** A module may keep a scope value to itself, but only the scope can set it. */
function privateValue(engine: Engine, token: Token): Routine | undefined {
  const found = engine.registry
    .every(token)
    .findLast((each) => each.kind === "scopeValue" || replacesValue(each));
  return found && routineFrom(engine, engine.planner.planEach([found])[0] as Plan);
}

function refuse(token: Token, plan: Plan, owner: Owner): void {
  checkToken("The token given to set()", token);
  const name = nameOf(token);
  // The test's override wins over the value that the application goes on setting.
  if (plan.registration && replacesValue(plan.registration)) return;
  if (plan.kind === "missing") throw publish(firstProblem(plan));
  if (plan.kind !== "scopeValue") {
    throw invalid(
      `${name} cannot be set, since it has a provider. Register it with { fromScope: true }.`,
      name,
    );
  }
  if (owner.isContainer) {
    throw new ScopewrightError("NO_SCOPE", `${name} can be set only on a scope. Call createScope() first.`, [
      name,
    ]);
  }
  throw invalid(`${name} can be set only on a "${plan.registration?.scope}" scope.`, name);
}

function replacesValue({ kind, place }: Registration): boolean {
  return place.replaces === "scopeValue" && kind !== "scopeValue";
}

function isInherited({ parent }: Owner, slot: number): boolean {
  return (
    parent?.isContainer === false &&
    parent.enclosing((scope) => scope.slots[slot] !== undefined) !== undefined
  );
}

/** A value may be replaced or shadowed only until a scoped service has been built from it. */
function makeWay({ plan, slot, engine }: Routine, owner: Owner): void {
  for (const [registration, other] of engine.slots.numbers) {
    if (!LIFETIMES[registration.lifetime].needsScope || owner.slots[other] === undefined) continue;
    const holder = engine.planner.planEach([registration])[0] as Plan;
    if (
      partsOf(holder).some((part) =>
        [...part.needs, ...(part === holder ? part.later : [])].some(
          (need) => need.kind === "scopeValue" && need.registration?.token === plan.registration?.token,
        ),
      )
    ) {
      throw failure({ code: "IN_USE", action: "set", inScope: true }, holder, plan);
    }
  }
  vacate(owner, slot);
}
