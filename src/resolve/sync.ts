// Gives a plan's instance without waiting: from its cache, or by building it. Failures are thrown as `TracedProblem`.

import { TracedProblem, within } from "../errors/problem.js";
import { isPlainCall, type Plan, Route, type Timing } from "../graph/plan.js";
import { firstProblem } from "../graph/problems.js";
import { predecessorsClosed } from "../lifecycle/leases/shared.js";
import { adoptInstance } from "../lifecycle/ownership.js";
import type { Registration } from "../registry/registration.js";
import type { Context } from "../state/context.js";
import { instanceAt } from "../state/instance-cache.js";
import { OPEN, type Owner } from "../state/owner.js";
import { containerOf } from "../state/tree.js";
import { isDeclaredAsync, type Newable } from "./construct.js";
import { type Building, beginCall, create } from "./create.js";
import { adoptWhenSettled, finish } from "./finish.js";
import {
  beginBuild,
  blame,
  find,
  keep,
  LIFETIME_RULES,
  type LifetimeRule,
  livesIn,
  supplierOf,
} from "./lifetimes.js";

const MAX_ARITY = 6;

// These functions call each other by name. A call whose target differs for every service costs about as much as
// the construction itself.

export function get(plan: Plan, asker: Owner, context: Context | undefined): unknown {
  if (plan.ready) return plan.value;
  if (plan.route === Route.Unknown) prepare(plan, asker);
  if (plan.route === Route.PlainClass) return buildPlainClass(plan, asker, context);
  if (plan.route === Route.Scoped) return asker.slots[plan.slot] ?? buildScoped(plan, asker, context);
  if (plan.route === Route.Generated) return plan.generated?.(asker, context);
  return plan.route === Route.Build ? build(plan, asker, context) : getKept(plan, asker, context);
}

/** Gives a plan its route and its slot, when it is first run. */
export function prepare(plan: Plan, asker: Owner): void {
  if (plan.route !== Route.Unknown) return;
  const isKept = LIFETIME_RULES[plan.lifetime] !== undefined;
  if (isKept) plan.slot = containerOf(plan, asker.container).slots.of(plan.registration as Registration);
  if (plan.broken) plan.route = Route.Other;
  else if (!isKept) plan.route = isPlainClass(plan) ? Route.PlainClass : Route.Build;
  else
    plan.route =
      plan.kind === "scopeValue" || (plan.lifetime === "scoped" && isPlainClass(plan))
        ? Route.Scoped
        : Route.Other;
}

function isPlainClass(plan: Plan): boolean {
  return plan.kind === "class" && plan.deps.length <= MAX_ARITY && isPlainCall(plan);
}

/** The whole rule for an instance that is kept. */
export function getKept(plan: Plan, asker: Owner, context: Context | undefined): unknown {
  if (plan.broken) throw firstProblem(plan);
  if (plan.kind === "scopeValue") return instanceAt(supplierOf(plan, asker), plan.slot)?.value;
  const rule = LIFETIME_RULES[plan.lifetime] as LifetimeRule;
  const owner = rule.ownerFor(plan, asker, get);
  const cache = rule.cacheIn(owner, context);
  const found = find(plan, owner, cache);
  if (found ? "underway" in found : predecessorsClosed(owner))
    throw new TracedProblem({ code: "ASYNC_REQUIRED" }, [plan]);
  let value = found && "value" in found ? found.value : undefined;
  if (found === undefined) {
    cache.slots[plan.slot] = null;
    try {
      value = build(plan, owner, beginBuild(plan, owner, context));
    } catch (error) {
      cache.slots[plan.slot] = undefined;
      throw blame(error, plan, owner, asker);
    }
  }
  keep(plan, cache, value);
  return value;
}

/** The common case of `getKept`: a plain class, in an open scope where it lives and has no instance yet. */
function buildScoped(plan: Plan, scope: Owner, context: Context | undefined): unknown {
  const { slots } = scope;
  const { slot } = plan;
  if (slots[slot] !== undefined || scope.state !== OPEN || plan.kind !== "class" || !livesIn(plan, scope))
    return getKept(plan, scope, context);
  slots[slot] = null;
  let value: unknown;
  try {
    value = buildPlainClass(plan, scope, context);
  } finally {
    slots[slot] = value;
  }
  return value;
}

/** Builds a new instance of any plan. */
function build(plan: Plan, owner: Owner, context: Context | undefined): unknown {
  const { deps, registration } = plan;
  let building: Building | undefined;
  let timing: Timing | undefined;
  try {
    if (plan.async && registration && isDeclaredAsync(registration))
      throw new TracedProblem({ code: "ASYNC_REQUIRED" });
    const values: unknown[] = new Array(deps.length);
    for (let index = 0; index < deps.length; index++)
      values[index] = get(deps[index] as Plan, owner, context);
    timing = plan.graph.watch?.("build", plan);
    // Calling it here saves two frames for each link of a chain of resolvers, which has to fit the stack.
    building = plan.opaque ? beginCall(plan, owner, context) : undefined;
    const value = building
      ? (plan.source as (resolver: unknown) => unknown)(building.resolver)
      : create(plan, values, owner, context);
    if (building) building.context = undefined;
    const pending = finish(plan, value, values, owner, context);
    timing?.returned(pending);
    timing = undefined;
    if (pending === undefined) return value;
    adoptWhenSettled(pending, owner, plan, value);
    throw new TracedProblem({ code: "ASYNC_REQUIRED" });
  } catch (error) {
    if (building) building.context = undefined;
    timing?.failed(error);
    timing?.returned(undefined);
    throw within(error, plan);
  }
}

/** `build` for a plain class, with no array of arguments in between. `o` is the owner and `c` the context. */
function buildPlainClass(plan: Plan, o: Owner, c: Context | undefined): unknown {
  const Type = plan.source as Newable;
  const d = plan.deps as readonly [Plan, Plan, Plan, Plan, Plan, Plan];
  try {
    let value: object;
    // biome-ignore format: the cases read best as a table
    switch (plan.deps.length) {
      case 0: value = new Type(); break;
      case 1: value = new Type(next(d[0], o, c)); break;
      case 2: value = new Type(next(d[0], o, c), next(d[1], o, c)); break;
      case 3: value = new Type(next(d[0], o, c), next(d[1], o, c), next(d[2], o, c)); break;
      case 4: value = new Type(next(d[0], o, c), next(d[1], o, c), next(d[2], o, c), next(d[3], o, c)); break;
      case 5: value = new Type(next(d[0], o, c), next(d[1], o, c), next(d[2], o, c), next(d[3], o, c), next(d[4], o, c)); break;
      default: value = new Type(next(d[0], o, c), next(d[1], o, c), next(d[2], o, c), next(d[3], o, c), next(d[4], o, c), next(d[5], o, c));
    }
    adoptInstance(o, plan, value);
    return value;
  } catch (error) {
    throw within(error, plan);
  }
}

/** The commonest cases of `get`, small enough to be inlined for each argument. */
function next(plan: Plan, o: Owner, c: Context | undefined): unknown {
  return plan.ready
    ? plan.value
    : plan.route === Route.PlainClass
      ? buildPlainClass(plan, o, c)
      : get(plan, o, c);
}
