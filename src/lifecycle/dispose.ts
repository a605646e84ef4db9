// The ways to begin disposing: a whole owner, with or without waiting, or one transient.

import { invalid, ScopewrightError } from "../errors/error.js";
import type { Plan } from "../graph/plan.js";
import { CLOSED, type Owner, type Teardown } from "../state/owner.js";
import { childrenOf } from "../state/tree.js";
import { forgetCommit } from "./commit.js";
import { disposeInstance, disposesAsync } from "./disposers.js";
import { disposeFailed } from "./failures.js";
import { countTransient } from "./ownership.js";
import { stopsAsync } from "./stop.js";
import { beginWait, endWait, outcome, tearDown } from "./teardown.js";

/** Begins the owner's teardown, or joins the one that has begun. */
export function dispose(owner: Owner, timeout?: number): Promise<void> {
  const teardown = tearDown(owner, timeout, false);
  const caller = owner.state === CLOSED ? undefined : runningIn(owner);
  return caller ? joinFromDisposer(owner, teardown, caller) : outcome(owner, teardown);
}

function runningIn(owner: Owner): Teardown | undefined {
  return owner.teardown?.running ? owner.teardown : childrenOf(owner).map(runningIn).find(Boolean);
}

/** A call from inside a disposer waits like any other, unless that disposer is async and may be waiting for it. */
async function joinFromDisposer(owner: Owner, teardown: Teardown, caller: Teardown): Promise<void> {
  const { turn } = caller;
  await undefined;
  if (!caller.awaiting || caller.turn !== turn) return outcome(owner, teardown);
  if (caller !== teardown) outcome(owner, teardown).catch(owner.container.settings.warn);
}

/** Disposes without waiting. What is known to need waiting is refused before anything is touched. */
export function disposeSync(owner: Owner): void {
  if (owner.state === CLOSED || owner.teardown?.running) return;
  refuseWaiting(owner);
  const { failures } = tearDown(owner, undefined, true);
  refuseWaiting(owner);
  if (failures) throw disposeFailed(failures);
}

function refuseWaiting(owner: Owner): void {
  if (owner.state === CLOSED) return;
  childrenOf(owner).forEach(refuseWaiting);
  const { teardown, awaited, owned = [] } = owner;
  if (teardown || owner.busy > 0) throw asyncRequired(teardown?.awaiting ?? awaited?.[0]);
  const service = owner.kind === "container" && owner.container.started.find(stopsAsync);
  if (service) throw asyncRequired(service.plan);
  for (let index = 0; index < owned.length; index += 2) {
    const plan = owned[index + 1] as Plan;
    if (plan.kind !== "lease" && disposesAsync(owned[index], plan)) throw asyncRequired(plan);
  }
}

function asyncRequired(cause: Plan | undefined): ScopewrightError {
  const what = `This scope cannot be disposed synchronously: ${cause?.name ?? "work under way"} has to be awaited.`;
  return new ScopewrightError(
    "ASYNC_REQUIRED",
    `${what}\n\nUse \`await using\`, or \`await scope.dispose()\`.`,
    cause && [cause.name],
  );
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
  countTransient(owner, plan, -1);
  forgetCommit(owner, instance);

  const failures: [Plan, unknown][] = [];
  beginWait(owner, plan);
  const pending = disposeInstance(instance, plan, false, (log, ...failure) => log.push(failure), failures);
  if (pending) await pending;
  endWait(owner, plan);
  if (failures.length > 0) throw disposeFailed(failures);
}

function indexIn({ owned = [], gone }: Owner, instance: unknown): number {
  let index = owned.length - gone - 2;
  while (index >= 0 && owned[index] !== instance) index -= 2;
  return index;
}
