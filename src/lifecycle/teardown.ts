// Disposes one owner: stop hooks, tasks, children, work under way, then instances. It runs synchronously for as long
// as it can, and whatever it has to wait for calls `advance` again.

import { ScopewrightError } from "../errors/error.js";
import { errorAt } from "../errors/to-error.js";
import type { Plan } from "../graph/plan.js";
import type { Registration } from "../registry/registration.js";
import { CLOSED, CLOSING, OPEN, type Owner, type Teardown } from "../state/owner.js";
import { familyOf } from "../state/tree.js";
import { close } from "./close.js";
import { after, EXTRA_TIME, OVERDUE } from "./deadline.js";
import { disposeInstance } from "./disposers.js";
import { disposeFailed, noteFailure } from "./failures.js";
import { settleOrder } from "./order.js";
import type { Lease } from "./ownership.js";
import { nextToStop, stop } from "./stop.js";

/** What `dispose` gives when all is done already. */
export const DONE: Promise<void> = Promise.resolve();

/** Begins the owner's teardown or joins it, and takes it as far as it goes without waiting. */
export function tearDown(owner: Owner, timeout: number | undefined, sync: boolean): Teardown {
  if (owner.teardown) limit(owner, timeout);
  else begin(owner, timeout, sync);
  advance(owner);
  return owner.teardown as Teardown;
}

function begin(owner: Owner, timeout: number | undefined, sync: boolean): void {
  owner.teardown = {
    sync,
    timeout,
    failures: undefined,
    reachedInstances: false,
    running: false,
    awaiting: undefined,
    turn: 0,
    abandoned: 0,
    holds: undefined,
    inner: undefined,
    cancelTimer: undefined,
    promise: undefined,
    settle: undefined,
  };
  if (owner.kind === "container")
    for (const { stopping, startup } of familyOf(owner.container)) {
      startup?.warnOfUnstarted();
      stopping?.abort();
    }
}

/** Settles when the teardown ends. Every caller gets the same promise. */
export function outcome(owner: Owner, teardown: Teardown): Promise<void> {
  return (
    teardown.promise ??
    (owner.state === CLOSED && teardown.failures === undefined ? DONE : promise(owner, teardown))
  );
}

function promise(owner: Owner, teardown: Teardown): Promise<void> {
  teardown.promise = new Promise((resolve, reject) => {
    teardown.settle = () => (teardown.failures ? reject(disposeFailed(teardown.failures)) : resolve());
    if (owner.state === CLOSED) teardown.settle();
  });
  return teardown.promise;
}

/** Holds back the owner's teardown until `endWait`. */
export function beginWait(owner: Owner, plan: Plan): void {
  owner.busy++;
  if (owner.awaited === undefined) owner.awaited = [plan];
  else owner.awaited.push(plan);
}

export function endWait(owner: Owner, plan: Plan): void {
  const awaited = owner.awaited as Plan[];
  const last = awaited.pop() as Plan;
  if (last !== plan) awaited[awaited.lastIndexOf(plan)] = last;
  owner.busy--;
  advance(owner);
}

/** Carries on with the owner's teardown, if one has begun and is not waiting. */
export function advance(owner: Owner): void {
  const { teardown, parent } = owner;
  if (teardown === undefined || teardown.running || teardown.awaiting || owner.state === CLOSED) return;
  teardown.running = true;
  const finished =
    stopServices(owner, teardown) && closeChildren(owner, teardown) && disposeInstances(owner, teardown);
  teardown.running = false;
  if (!finished) return;
  if (parent && teardown.failures)
    for (const [plan, error] of teardown.failures) noteFailure(parent, plan, error);
  close(owner);
  teardown.settle?.();
  if (parent?.teardown) advance(parent);
}

/** Everything still resolves meanwhile, so that a server can finish its requests, and a commit its tasks. */
function stopServices(owner: Owner, teardown: Teardown): boolean {
  while (owner.state === OPEN) {
    teardown.turn++;
    const list = owner.kind === "container" ? nextToStop(owner.container) : undefined;
    const holds = owner.work?.holds;
    // A stop hook comes after the tasks that had begun, which may need its service. A server stops at once.
    if (holds && !list?.at(-1)?.outermost) teardown.holds ??= [...holds];
    const hold = teardown.holds?.pop();
    if (hold) {
      if (!holds?.delete(hold)) continue;
      return wait(owner, teardown, hold.ended, hold.plan);
    }
    teardown.holds = undefined;
    const service = list?.pop();
    if (service === undefined && !holds?.size) break;
    const pending = service && stop(service, owner);
    if (pending) return wait(owner, teardown, pending, service.plan);
  }
  markClosing(owner);
  return true;
}

/** Stops a whole subtree from building anything new. */
function markClosing(owner: Owner): void {
  if (owner.state !== OPEN) return;
  owner.leaveShortcut?.();
  owner.state = CLOSING;
  for (let child = owner.newestChild; child !== undefined; child = child.older) {
    child.advice ??= owner.advice;
    markClosing(child);
  }
}

function closeChildren(owner: Owner, { timeout, sync }: Teardown): boolean {
  for (let child = owner.newestChild; child !== undefined; child = owner.newestChild) {
    tearDown(child, timeout, sync);
    if (owner.newestChild === child) return false;
  }
  return true;
}

function disposeInstances(owner: Owner, teardown: Teardown): boolean {
  while (owner.busy <= teardown.abandoned) {
    disarm(teardown);
    if (owner.kind === "container" && !teardown.reachedInstances)
      for (const lender of owner.container.lenders.values()) {
        teardown.turn++;
        const pending = lender.evict();
        if (pending) return wait(owner, teardown, pending, lender.plan);
      }
    if (owner.late?.settled === false) settleOrder(owner, owner.late);
    teardown.reachedInstances = true;
    const { owned } = owner;
    if (owned === undefined || owned.length === owner.gone) return true;
    owner.gone += 2;
    teardown.turn++;
    const value = owned[owned.length - owner.gone];
    const plan = owned[owned.length - owner.gone + 1] as Plan;
    const pending =
      plan.kind === "lease"
        ? (value as Lease).end()
        : disposeInstance(value, plan, teardown.sync, noteFailure, owner);
    if (pending) return wait(owner, teardown, pending, plan);
  }
  arm(owner, teardown);
  return false;
}

function wait(owner: Owner, teardown: Teardown, pending: Promise<unknown>, plan: Plan): false {
  const { turn } = teardown;
  teardown.awaiting = plan;
  arm(owner, teardown);
  // After a timeout the teardown has moved on, and this disposer's end means nothing to it.
  pending.then(() => teardown.turn === turn && teardown.awaiting && resume(owner, teardown));
  return false;
}

/** Tightens the deadline of a teardown that is under way. */
export function limit(owner: Owner, timeout: number | undefined): void {
  const teardown = owner.teardown as Teardown;
  if (timeout === undefined || timeout >= (teardown.timeout ?? Infinity)) return;
  teardown.timeout = timeout;
  disarm(teardown);
  if (teardown.awaiting) arm(owner, teardown);
  else advance(owner);
}

function arm(owner: Owner, teardown: Teardown): void {
  const { timeout, inner } = teardown;
  if (inner) limit(inner, timeout);
  else if (timeout !== undefined) {
    const extra = owner.state === OPEN && timeout !== OVERDUE ? extraTimeOf(teardown.awaiting as Plan) : 0;
    teardown.cancelTimer ??= after(timeout + extra, () => {
      const { awaiting } = teardown;
      const activity = activityOf(owner, awaiting);
      for (const plan of new Set(
        awaiting ? [awaiting] : owner.awaited?.map((each) => (each.name ? each : (each.deps[0] ?? each))),
      ))
        noteFailure(owner, plan, timedOut(activity, plan, timeout));
      if (!awaiting) teardown.abandoned = owner.busy;
      resume(owner, teardown);
    });
  }
}

function extraTimeOf({ registration }: Plan): number {
  const hook = (registration as Registration).startup.stop as { [EXTRA_TIME]?: number } | undefined;
  return hook?.[EXTRA_TIME] ?? 0;
}

/** An owner that is still open awaits a stop hook, or the tasks of `AfterCommit`, which is scoped. */
function activityOf({ state }: Owner, awaiting: Plan | undefined): string {
  if (awaiting && state !== OPEN) return "Disposing";
  return awaiting && awaiting.lifetime !== "scoped" ? "Stopping" : "Waiting for";
}

function timedOut(activity: string, plan: Plan, timeout: number): ScopewrightError {
  if (timeout !== OVERDUE) return errorAt({ code: "TIMEOUT", activity, timeout }, plan);
  const what = `${activity} ${plan.name} did not end within the totalTimeout.`;
  return new ScopewrightError("TIMEOUT", `${what}\n\nFind what takes the time, or raise totalTimeout.`, [
    plan.name,
  ]);
}

export function disarm(teardown: Teardown): void {
  teardown.cancelTimer?.();
  teardown.cancelTimer = undefined;
}

function resume(owner: Owner, teardown: Teardown): void {
  disarm(teardown);
  teardown.awaiting = teardown.inner = undefined;
  advance(owner);
}
