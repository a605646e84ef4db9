// Runs the commit hooks of a scope, one at a time and dependents first.

import { errorAt } from "../../errors/to-error.js";
import { type Member, OPEN, type Owner, type Work } from "../../state/owner.js";
import { callFor, isInCommitHook } from "../calls.js";
import { anyThenable, asStep, runUntilFailure } from "../hooks.js";
import { inOrder } from "../order.js";
import { beginWait, DONE, endWait } from "../teardown.js";
import { isDue, isRollingBack } from "./state.js";
import { dropTasks, holdOpen, passTasksOn } from "./tasks.js";

/** A call joins the commit that is under way, which goes on until nothing is due. A failure stays. */
export function commit(owner: Owner): Promise<void> {
  const { work } = owner;
  if (work === undefined) owner.hasCommitted = true;
  // A hook that commits its own scope would wait for itself.
  if (work === undefined || isInCommitHook(owner)) return DONE;
  if (work.state === "open") work.outcome = runAll(owner, work);
  return work.outcome as Promise<void>;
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

/** Takes the member that nothing else which is due depends on. A hook may build more, so each is chosen afresh. */
function takeNext(owner: Owner): Member | undefined {
  const { groups } = owner.work as Work;
  const ends: Member[] = [];
  // The order among plans depends only on the oldest and the newest instance of each.
  for (const group of groups.values()) {
    const { due } = group;
    if (isDue(group)) ends.push(due[0] as Member);
    if (due.length > 1) ends.push(due.at(-1) as Member);
  }
  ends.sort((a, b) => a.position - b.position);
  const pairs = owner.late && ends.flatMap((member) => [member, member.plan]);
  const next = (owner.late && pairs ? inOrder(owner, owner.late, pairs).at(-2) : ends.at(-1)) as
    | Member
    | undefined;
  if (next === undefined) return undefined;
  if (next.plan.kind === "lease") return takeNext(next.value as Owner);
  groups.get(next.plan)?.due.pop();
  next.state = "done";
  return next;
}
