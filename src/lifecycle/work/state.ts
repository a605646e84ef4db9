// Makes an owner's unit of work, and tells what is left in it.

import type { Plan } from "../../graph/plan.js";
import type { Group, Owner, Work } from "../../state/owner.js";

export function workOf(owner: Owner): Work {
  if (owner.work) return owner.work;
  owner.work = {
    owner,
    state: "open",
    outcome: undefined,
    isFinal: false,
    hasLateWork: false,
    groups: new Map(),
    records: undefined,
    order: undefined,
    loan: undefined,
    tasks: [],
    queue: undefined,
    holds: undefined,
    tasksAway: 0,
    leaving: undefined,
  };
  owner.host?.workBegan();
  return owner.work;
}

/** A member or a late edge has come or gone, here or in what the scope has borrowed. */
export function forgetOrder({ work }: Owner): void {
  if (work === undefined) return;
  work.order = undefined;
  if (work.loan?.borrower) forgetOrder(work.loan.borrower);
}

/** A lease stays in its group, and is due whenever something in the pooled instance is. */
export function isDue({ due: [first] }: Group): boolean {
  return first !== undefined && (first.plan.kind !== "lease" || hasHooksDue(workOf(first.value as Owner)));
}

export function hasHooksDue({ groups }: Work): boolean {
  for (const group of groups.values()) if (isDue(group)) return true;
  return false;
}

/** Whether it has hooks that have not all succeeded: they are due, running or lost. */
export function isUnsaved(owner: Owner): boolean {
  return owner.work !== undefined && (owner.work.state !== "open" || hasHooksDue(owner.work));
}

/** Whether a commit would do anything, or fail. */
export function hasWork(owner: Owner): boolean {
  return owner.work !== undefined && (owner.work.tasks.length > 0 || isUnsaved(owner));
}

/** The plan of a hook or a task that is waiting for a commit. */
export function waitingIn({ groups, tasks }: Work): Plan | undefined {
  for (const group of groups.values()) if (isDue(group)) return group.newest.plan;
  return tasks[0]?.plan;
}

/** Whether its disposal has been asked for as a rollback. It may be open still, for the tasks of an earlier commit. */
export function isRollingBack({ kind, teardown, work }: Owner): boolean {
  return kind === "scope" && (teardown ?? work?.leaving) !== undefined && !work?.isFinal;
}
