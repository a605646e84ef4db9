// The last step of a teardown: the owner leaves the tree and lets go of everything.

import type { Plan } from "../graph/plan.js";
import { forgetPlans } from "../state/forget.js";
import { newCache } from "../state/instance-cache.js";
import { CLOSED, type Commits, type Owner } from "../state/owner.js";
import { lend } from "./claims.js";
import type { Lease } from "./ownership.js";

const NO_SLOTS: unknown[] = new Array(1);

export function close(owner: Owner): void {
  const { parent, older, newer, container } = owner;
  if (older !== undefined) older.newer = newer;
  if (newer !== undefined) newer.older = older;
  else if (parent !== undefined) parent.newestChild = older;
  if (parent !== undefined && owner.kind === "scope") parent.scopes--;
  owner.parent = owner.older = owner.newer = undefined;
  owner.boxes = owner.owned = owner.late = undefined;
  if (owner.commits) closeCommits(owner, owner.commits);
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
function closeCommits(owner: Owner, { list, done, last }: Commits): void {
  const hasHooks = (value: unknown, index: number): boolean =>
    index % 2 === 0 &&
    !done.has(value) &&
    ((list[index + 1] as Plan).kind !== "lease" || (!last && !!(value as Lease).lent.commits));
  owner.commits = list.some(hasHooks) ? { list: [], done: new Set(), last, running: false } : undefined;
}
