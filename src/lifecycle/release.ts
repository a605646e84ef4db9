// Ends one transient ahead of its owner.

import { invalid } from "../errors/error.js";
import type { Plan } from "../graph/plan.js";
import { NONE } from "../registry/declaration.js";
import type { Owner } from "../state/owner.js";
import { disposeInstance } from "./disposers.js";
import { disposeFailed } from "./failures.js";
import { countTransient } from "./ownership.js";
import { beginWait, endWait } from "./teardown.js";
import { isView, layersOf } from "./views.js";
import { dismiss, membersOf } from "./work/members.js";

/**
 * To the caller, a wrapper and what it wraps are one service, so none of its layers commits. What a real wrapper
 * wraps is disposed with the scope, like any other dependency.
 */
export async function release(owner: Owner, instance: unknown): Promise<void> {
  const layers = layersOf(instance);
  const disposals: [unknown, Plan][] = [];
  refuseUnlessOwn(owner, layers);
  const firstReal = layers.findIndex((layer) => !isView(layer));
  for (const layer of layers) {
    const plan = planIn(owner, layer);
    if (plan && !isTransient(plan)) break;
    for (const member of membersOf(owner, layer)) if (isTransient(member.plan)) dismiss(member);
    if (plan === undefined || layers.indexOf(layer) > firstReal) continue;
    (owner.owned as unknown[]).splice(indexIn(owner, layer), 2);
    countTransient(owner, plan, -1);
    beginWait(owner, plan);
    disposals.push([layer, plan]);
  }
  const failures: [Plan, unknown][] = [];
  for (const [layer, plan] of disposals) {
    const pending = disposeInstance(layer, plan, false, (log, ...failure) => log.push(failure), failures);
    if (pending) await pending;
    endWait(owner, plan);
  }
  if (failures.length > 0) throw disposeFailed(failures);
}

/** The outermost layer that any owner knows decides. What none knows has nothing to dispose or commit. */
function refuseUnlessOwn(owner: Owner, layers: readonly unknown[]): void {
  for (const layer of layers) {
    for (let at: Owner | undefined = owner; at !== undefined; at = at.parent) {
      const listed = planIn(at, layer);
      const plans = listed ? [listed] : membersOf(at, layer).map(({ plan }) => plan);
      const [first] = plans;
      if (first === undefined) continue;
      if (at !== owner) throw invalid("That instance belongs to an outer scope. Release it there.");
      if (plans.some(isTransient)) return;
      throw invalid(
        `Only a transient can be released, and ${first.name} (${first.label}) is shared.`,
        first.name,
      );
    }
  }
}

function isTransient({ traits, kind }: Plan): boolean {
  return traits.followsHolder && kind !== "value";
}

function planIn(owner: Owner, instance: unknown): Plan | undefined {
  return owner.owned?.[indexIn(owner, instance) + 1] as Plan | undefined;
}

/** For an instance that is not listed, -2, where there is no plan either. */
function indexIn(owner: Owner, instance: unknown): number {
  const { owned = NONE, gone } = owner;
  let index = owned.length - gone - 2;
  while (index >= 0 && owned[index] !== instance) index -= 2;
  return index;
}
