// The tasks given to `AfterCommit`: where they wait, how they run, and the scopes that stay open for them.

import { errorAt } from "../../errors/to-error.js";
import type { Plan } from "../../graph/plan.js";
import { type Hold, OPEN, type Owner, type Task, type Work } from "../../state/owner.js";
import { enclosing, reporterOf, waiterFor } from "../../state/tree.js";
import { callFor } from "../calls.js";
import { anyThenable, asStep } from "../hooks.js";
import { beginWait, endWait, outcome, tearDown } from "../teardown.js";
import { isUnsaved, workOf } from "./state.js";

export function giveTask(owner: Owner, plan: Plan, run: () => unknown): void {
  const work = workOf(owner);
  if (work.state === "lost") return;
  work.tasks.push({ plan, run, report: reporterOf(owner), keeps: [] });
  if (owner.hasCommitted && !isUnsaved(owner)) passTasksOn(work);
}

/** The scope has committed. Its tasks become those of the nearest scope round it that has yet to, or else they run. */
export function passTasksOn(work: Work): void {
  if (work.tasks.length === 0) return;
  const { owner } = work;
  const tasks = work.tasks.splice(0);
  // They must not overtake this scope's earlier tasks, which may be waiting further out, or in a queue there.
  const hasEarlier = (scope: Owner): boolean =>
    work.tasksAway > 0 && scope.work?.tasks.some(({ keeps }) => keeps.includes(work)) === true;
  const unsaved = enclosing(
    owner.parent,
    (scope) => scope.kind === "scope" && (isUnsaved(scope) || hasEarlier(scope)),
  );
  const target = unsaved ?? enclosing(owner, (scope) => workOf(scope).tasksAway === 0) ?? owner;
  for (let at = owner; at !== target; at = at.parent as Owner) {
    const kept = workOf(at);
    kept.tasksAway += tasks.length;
    for (const task of tasks) task.keeps.push(kept);
  }
  const outer = workOf(target);
  const list = unsaved ? outer.tasks : outer.queue?.tasks;
  if (list === undefined) runQueue(outer, tasks);
  else for (const task of tasks) list.push(task);
  if (outer.state === "lost") dropTasks(outer);
}

export function dropTasks(work: Work): void {
  work.tasks.splice(0).forEach(endTask);
}

async function runQueue(work: Work, tasks: Task[]): Promise<void> {
  const { owner } = work;
  const letGo = holdOpen(owner, (tasks[0] as Task).plan);
  let end!: () => void;
  work.queue = { tasks, ended: new Promise((resolve) => (end = resolve)) };
  for (const task of tasks) {
    const { plan, run, report, keeps } = task;
    // Its scope's earlier tasks may have found nothing to wait for, and be running further in.
    for (const { queue } of keeps) if (queue) await queue.ended;
    const wasSaved = !isUnsaved(owner);
    try {
      await callFor("afterCommit", owner, () => asStep("afterCommit", plan, () => anyThenable(run())));
    } catch (cause) {
      report(errorAt({ code: "AFTER_COMMIT_FAILED", cause }, plan));
    }
    if (wasSaved && isUnsaved(owner)) work.hasLateWork = true;
    endTask(task);
  }
  work.queue = undefined;
  end();
  letGo();
}

/** Disposes each scope that has stayed open only for this task. */
function endTask({ keeps, report }: Task): void {
  for (const work of keeps) {
    const { owner, leaving } = work;
    if (--work.tasksAway > 0 || leaving === undefined || owner.teardown) continue;
    outcome(owner, tearDown(owner, leaving.timeout, false)).catch(report);
  }
}

/** Keeps the scope and all round it from closing, until the result is called. */
export function holdOpen(owner: Owner, plan: Plan): () => void {
  if (owner.state !== OPEN) {
    // It is too late for that, but what is built can still be kept.
    beginWait(owner, plan);
    return () => endWait(owner, plan);
  }
  let end!: () => void;
  const hold: Hold = { plan, ended: new Promise((resolve) => (end = resolve)) };
  const sets: Set<Hold>[] = [];
  for (let at: Owner | undefined = owner; at; at = waiterFor(at)) {
    const work = workOf(at);
    work.holds ??= new Set();
    sets.push(work.holds.add(hold));
  }
  return () => {
    for (const holds of sets) holds.delete(hold);
    end();
  };
}

/**
 * Puts off the disposal of a scope whose tasks are with a scope round it. Waiting for them instead would keep that
 * scope's own work from ever ending. A rollback is never put off, since it has to come before the outer commit.
 */
export function staysForTasks(owner: Owner, timeout?: number): boolean {
  const { work } = owner;
  if (!work?.tasksAway || owner.teardown || owner.state !== OPEN || isUnsaved(owner)) return false;
  work.leaving ??= { timeout };
  return true;
}
