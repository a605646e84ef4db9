// The ways to begin disposing an owner: with waiting, or without.

import { ScopewrightError } from "../errors/error.js";
import type { Plan } from "../graph/plan.js";
import { CLOSED, type Owner, type Teardown } from "../state/owner.js";
import { childrenOf, familyOf } from "../state/tree.js";
import { type Call, callWithin } from "./calls.js";
import { after, OVERDUE } from "./deadline.js";
import { disposesAsync } from "./disposers.js";
import { disposeFailed } from "./failures.js";
import { stopsAsync } from "./stop.js";
import { limit, outcome, tearDown } from "./teardown.js";
import { hasWork } from "./work/state.js";
import { staysForTasks } from "./work/tasks.js";

/** Begins the owner's teardown, or joins the one that has begun. */
export function dispose(owner: Owner, timeout?: number): Promise<void> {
  // With all saved, this is no rollback, and the tasks that it waits for may still commit.
  if (owner.work && owner.hasCommitted && !owner.teardown && !hasWork(owner)) owner.work.isFinal = true;
  if (owner.work && staysForTasks(owner, timeout)) return disposeChildren(owner, timeout);
  const teardown = tearDown(owner, timeout, false);
  if (owner.state === CLOSED) return outcome(owner, teardown);
  const [caller, call] = [runningIn(owner), callWithin(owner)];
  if (caller) return joinFromDisposer(owner, teardown, caller);
  return call ? joinFromHook(owner, teardown, call) : outcome(owner, teardown);
}

/** The same, with a deadline for the whole of it. After that each step is still begun, but none is waited for. */
export async function disposeWithin(owner: Owner, timeout: number | undefined, total: number): Promise<void> {
  const cancel = after(total, () => hurry(owner));
  const joined = dispose(owner, timeout);
  // A hook that calls this is answered before the teardown ends.
  (owner.teardown ? outcome(owner, owner.teardown) : joined).then(cancel, () => cancel?.());
  await joined;
}

function hurry(owner: Owner): void {
  // An idle instance that has expired is being disposed on its own, and not as a step of the container.
  if (owner.kind === "container")
    for (const { lenders } of familyOf(owner.container))
      for (const lender of lenders.values()) lender.owners().forEach(hurry);
  if (owner.teardown) limit(owner, OVERDUE);
  else childrenOf(owner).forEach(hurry);
}

/** What is inside a scope that stays open for tasks may have work to roll back. */
async function disposeChildren(owner: Owner, timeout: number | undefined): Promise<void> {
  const { warn } = owner.container.settings;
  for (const child of childrenOf(owner).reverse()) await dispose(child, timeout).catch(warn);
}

/** The same as `joinFromDisposer`, for a commit hook, a start hook or a task. */
async function joinFromHook(owner: Owner, teardown: Teardown, call: Call): Promise<void> {
  const ended = outcome(owner, teardown);
  await undefined;
  if (!call.isAsync) return ended;
  ended.catch(owner.container.settings.warn);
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
  if (staysForTasks(owner)) {
    childrenOf(owner).reverse().forEach(disposeSync);
    return;
  }
  refuseWaiting(owner);
  const { failures } = tearDown(owner, undefined, true);
  refuseWaiting(owner);
  if (failures) throw disposeFailed(failures);
}

function refuseWaiting(owner: Owner): void {
  if (owner.state === CLOSED) return;
  childrenOf(owner).forEach(refuseWaiting);
  if (owner.kind === "container")
    for (const lender of owner.container.lenders.values()) lender.owners().forEach(refuseWaiting);
  const { teardown, awaited, owned = [] } = owner;
  const [hold] = owner.work?.holds ?? [];
  if (teardown || hold || owner.busy > 0)
    throw asyncRequired(teardown?.awaiting ?? awaited?.[0] ?? hold?.plan);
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
