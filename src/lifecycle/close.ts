// The last step of a teardown: the owner leaves the tree and lets go of everything.

import { forgetPlans } from "../state/forget.js";
import { newCache } from "../state/instance-cache.js";
import { CLOSED, type Owner, type Work } from "../state/owner.js";
import { lend } from "./claims.js";
import { warnOnce } from "./warn-once.js";
import { waitingIn } from "./work/state.js";

const NO_SLOTS: unknown[] = new Array(1);

export function close(owner: Owner): void {
  const { parent, older, newer, container } = owner;
  if (older !== undefined) older.newer = newer;
  if (newer !== undefined) newer.older = older;
  else if (parent !== undefined) parent.newestChild = older;
  if (parent !== undefined && owner.kind === "scope") parent.scopes--;
  owner.parent = owner.older = owner.newer = undefined;
  if (owner.work) closeWork(owner, owner.work);
  owner.boxes = owner.owned = owner.late = owner.host = undefined;
  owner.gone = 0;
  owner.slots = NO_SLOTS;
  owner.state = CLOSED;
  if (owner.kind !== "container") return;

  const { registry } = container.graph;
  for (const value of registry.values) lend(value, -1);
  forgetPlans(container);
  for (const each of [
    registry,
    container.usage,
    container.lenders,
    container.transients,
    container.slots.numbers,
  ])
    each.clear();
  container.singletons = newCache();
  container.parent?.children.delete(container);
}

/** All that stays is whether something was left uncommitted, so that its work cannot pass for a success. */
function closeWork(owner: Owner, work: Work): void {
  const waiting = waitingIn(work);
  if (waiting) {
    work.state = "lost";
    if (work.hasLateWork || (owner.host?.shouldHaveCommitted() ?? work.isFinal))
      warnOnce("NOT_COMMITTED", waiting);
  }
  work.groups.clear();
  work.tasks.length = 0;
  work.loan = work.records = work.order = undefined;
}
