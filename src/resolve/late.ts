// Resolves on behalf of an instance that is already built, and records that it now holds the result.

import type { Plan } from "../graph/plan.js";
import { noteLate } from "../lifecycle/order.js";
import { NONE } from "../registry/declaration.js";
import type { Dependency } from "../registry/dependency.js";
import type { Lookup } from "../registry/lookup.js";
import { newContext } from "../state/context.js";
import type { Owner } from "../state/owner.js";
import { containerOf } from "../state/tree.js";
import { enter, enterAsync } from "./enter.js";

/** A handle, or a resolver that its factory has kept. */
export interface LateAsker {
  readonly plan: Plan;
  readonly owner: Owner;
  /** The singleton, pooled or shared service that it is part of. */
  readonly holder: Plan | undefined;
  /** The one that has made it for one use. */
  readonly maker: Plan | undefined;
}

export function resolveLate(
  asker: LateAsker,
  dependency: Dependency,
  lookup: Lookup,
  target: Plan,
  awaited: boolean,
): unknown {
  const { plan, owner, holder } = asker;
  // Only `lazy` keeps what it gets. The others may be asked again and again.
  const maker = asker.maker ?? (plan.kind === "keeping" ? undefined : holder);
  const context =
    awaited || holder || maker || target.contextual ? newContext(holder, undefined, { maker }) : undefined;
  const note = (): void => {
    noteLate(owner, plan, target);
    noteUse(asker, dependency, lookup, target);
  };
  if (awaited) {
    if (!target.broken) note();
    return enterAsync(target, owner, context);
  }
  const mark = owner.owned?.length ?? 0;
  const value = enter(target, owner, context);
  // Whatever the call built moves with it, even what a constructor resolved out of the graph's sight.
  const { owned = NONE } = owner;
  for (let index = mark + 1; index < owned.length; index += 2) noteLate(owner, plan, owned[index] as Plan);
  note();
  return value;
}

/** Records what went into a long-lived holder, so that a later change of it is refused. */
export function noteUse(
  { owner, holder }: LateAsker,
  dependency: Dependency,
  lookup: Lookup,
  target: Plan,
): void {
  if (holder) containerOf(holder, owner.container).usage.asked(holder, dependency, lookup, target);
}
