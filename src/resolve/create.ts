// Makes a plan's value from the values of its dependencies. Apart from the plain classes of `sync.ts` and of
// generated code, this is where constructors and factories are called.

import { TracedProblem } from "../errors/problem.js";
import { missingArgument } from "../graph/assisted.js";
import type { Plan } from "../graph/plan.js";
import { adopt } from "../lifecycle/ownership.js";
import { warnOfSharedDisposer } from "../lifecycle/shared-disposer.js";
import { enlist } from "../lifecycle/work/members.js";
import { NONE } from "../registry/declaration.js";
import type { Registration } from "../registry/registration.js";
import { type Context, newContext } from "../state/context.js";
import type { Owner } from "../state/owner.js";
import { construct } from "./construct.js";

type Factory = (...args: unknown[]) => unknown;

export function create(plan: Plan, values: unknown[], owner: Owner, context: Context | undefined): unknown {
  const { kind, source } = plan;
  if (kind === "class") return construct(plan.registration as Registration, values);
  if (kind === "factory" || kind === "asyncFactory")
    return plan.opaque ? callWithResolver(plan, owner, context) : (source as Factory)(...values);
  if (kind === "alias") return values[0];
  if (kind === "list") return source ? (source as Factory)(values) : values;
  if (kind === "assisted") {
    const args = context?.args ?? NONE;
    if (!source && plan.slot >= args.length) throw new TracedProblem(missingArgument(plan.slot));
    return args[plan.slot];
  }
  const { gateways } = owner.container.settings;
  return kind === "scope" ? gateways.scope(owner) : gateways.handle(plan, owner, context);
}

/** One call of a factory that has no `deps`. If it keeps its resolver, that acts as a handle once `context` is cleared. */
export interface Building {
  context: Context | undefined;
  resolver?: unknown;
}

export function beginCall(plan: Plan, owner: Owner, context: Context | undefined): Building {
  const building: Building = {
    context: newContext(context?.holder, undefined, context?.call, context?.waiter),
  };
  building.resolver = owner.container.settings.gateways.resolver(plan, owner, building);
  return building;
}

function callWithResolver(plan: Plan, owner: Owner, context: Context | undefined): unknown {
  const building = beginCall(plan, owner, context);
  const done = (): void => {
    building.context = undefined;
  };
  let pending: Promise<unknown> | undefined;
  try {
    const result = (plan.source as Factory)(building.resolver);
    if (plan.kind === "asyncFactory") pending = Promise.resolve(result).finally(done);
    return pending ?? result;
  } finally {
    if (pending === undefined) done();
  }
}

/** Gives what a plan has made to its owner, if the plan makes new objects. */
export function adoptCreated(owner: Owner, plan: Plan, value: unknown): void {
  const { kind } = plan;
  if (kind !== "class" && kind !== "factory" && kind !== "asyncFactory") return;
  if (adopt(owner, plan, value) && kind !== "class" && !plan.registration?.disposers)
    warnOfSharedDisposer(owner, plan, value as object);
}

/** The same for a build that has succeeded. Only that has anything to commit. */
export function adoptBuilt(owner: Owner, plan: Plan, value: unknown, context: Context | undefined): void {
  adoptCreated(owner, plan, value);
  enlist(owner, plan, value, context);
  if (plan.lifetime === "singleton") owner.container.startup?.noteBuilt(plan, value);
}
