// Ends one transient ahead of its owner.

import { invalid } from "../errors/error.js";
import type { Plan } from "../graph/plan.js";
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
    const index = indexIn(owner, layer);
    const plan = index < 0 ? undefined : (owner.owned?.[index + 1] as Plan);
    if (plan && !isTransient(plan)) break;
    for (const member of membersOf(owner, layer)) if (isTransient(member.plan)) dismiss(member);
    if (plan === undefined || layers.indexOf(layer) > firstReal) continue;
    owner.owned?.splice(index, 2);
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
      const index = indexIn(at, layer);
      const plans =
        index < 0 ? membersOf(at, layer).map(({ plan }) => plan) : [at.owned?.[index + 1] as Plan];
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

function indexIn({ owned = [], gone }: Owner, instance: unknown): number {
  let index = owned.length - gone - 2;
  while (index >= 0 && owned[index] !== instance) index -= 2;
  return index;
}
