// Runs the commit hooks of a scope, one at a time and dependents first.

import { errorAt } from "../../errors/to-error.js";
import { type Group, type Member, OPEN, type Owner, type Work } from "../../state/owner.js";
import { callFor, isInCommitHook } from "../calls.js";
import { anyThenable, asStep, runUntilFailure } from "../hooks.js";
import { inOrder } from "../order.js";
import { beginWait, DONE, endWait } from "../teardown.js";
import { isDue, isRollingBack } from "./state.js";
import { dropTasks, holdOpen, passTasksOn } from "./tasks.js";

/** A call joins the commit that is under way, which goes on until nothing is due. A failure stays. */
export function commit(owner: Owner): Promise<void> {
  const { work } = owner;
  if (work === undefined) {
    owner.hasCommitted = true;
    return DONE;
  }
  // A hook that commits its own scope would wait for itself.
  if (isInCommitHook(owner)) return DONE;
  if (work.state !== "open") return work.outcome as Promise<void>;
  // A task may begin the next commit before this one has returned.
  let begin!: (run: Promise<void>) => void;
  const outcome = new Promise<void>((resolve) => (begin = resolve));
  work.outcome = outcome;
  begin(runAll(owner, work));
  return outcome;
}

async function runAll(owner: Owner, work: Work): Promise<void> {
  // Should the last hook succeed in spite of a disposal, the tasks have to find the scope open.
  const letGo = work.tasks[0] && holdOpen(owner, work.tasks[0].plan);
  let waitingFor: Member | undefined;
  work.state = "committing";
  try {
    for (let member = takeNext(owner); member !== undefined; member = takeNext(owner)) {
      const { plan, hooks, value } = member;
      if (owner.state !== OPEN || isRollingBack(owner))
        throw errorAt({ code: "DISPOSED", closing: true }, plan);
      // The disposer, which rolls back, must not run in the middle of a commit.
      beginWait(owner, plan);
      if (waitingFor) endWait(owner, waitingFor.plan);
      waitingFor = member;
      const run = (): Promise<unknown> | undefined => runUntilFailure(hooks, value, anyThenable);
      const pending = callFor("commit", owner, () => asStep("commit", plan, run));
      if (pending) await pending;
    }
    // A disposal that has timed out on a hook has dropped the rest.
    if ((work.state as Work["state"]) === "lost") throw errorAt({ code: "DISPOSED", closing: false });
    work.state = "open";
    work.hasLateWork = false;
    owner.hasCommitted = true;
    passTasksOn(work);
  } catch (error) {
    work.state = "lost";
    dropTasks(work);
    throw error;
  } finally {
    if (waitingFor) endWait(owner, waitingFor.plan);
    letGo?.();
  }
}

/** Takes the member that nothing else which is due depends on. */
function takeNext(owner: Owner): Member | undefined {
  const work = owner.work as Work;
  work.order ??= orderOf(owner, work);
  const next = work.order.pop();
  if (next === undefined) return undefined;
  const group = work.groups.get(next.plan) as Group;
  const taken = (next.plan.kind === "lease" ? takeNext(next.value as Owner) : group.due.pop()) as Member;
  taken.state = "done";
  if (isDue(group)) work.order = undefined;
  return taken;
}

/** The order among plans depends only on the oldest and the newest instance of each. */
function orderOf(owner: Owner, { groups }: Work): Member[] {
  const built: Member[] = [];
  for (const group of groups.values()) {
    const { due } = group;
    if (isDue(group)) built.push(due[0] as Member);
    if (due.length > 1) built.push(due.at(-1) as Member);
  }
  built.sort((a, b) => a.position - b.position);
  if (owner.late === undefined) return built;
  const pairs = built.flatMap((member) => [member, member.plan]);
  return inOrder(owner, owner.late, pairs).filter((_, index) => index % 2 === 0) as Member[];
}
