// The last step of a teardown: the owner leaves the tree and lets go of everything.

import { forgetPlans } from "../state/forget.js";
import { newCache } from "../state/instance-cache.js";
import { CLOSED, type Owner } from "../state/owner.js";
import { lend } from "./claims.js";

const NO_SLOTS: unknown[] = new Array(1);

export function close(owner: Owner): void {
  const { parent, older, newer, container } = owner;
  if (older !== undefined) older.newer = newer;
  if (newer !== undefined) newer.older = older;
  else if (parent !== undefined) parent.newestChild = older;
  owner.parent = owner.older = owner.newer = undefined;
  owner.boxes = owner.owned = owner.late = undefined;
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
