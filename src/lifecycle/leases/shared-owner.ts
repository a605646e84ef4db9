// The owner of one shared instance, and who is using it.

import { explore } from "../../graph/search.js";
import type { Owner } from "../../state/owner.js";
import { rootOf } from "../../state/tree.js";
import { LeaseOwner } from "./lease-owner.js";

export class SharedOwner extends LeaseOwner {
  /** The scopes, and the owners of other shared services, that have a lease on it. */
  readonly users = new Set<Owner>();
  key: unknown = undefined;
  /** No scope can reach it any more. It takes no new users. */
  doomed = false;
  /** Whose leaving began its disposal. */
  lastUser: Owner | undefined = undefined;
  /** The owner for the same key that had yet to close when this one was made. */
  predecessor: SharedOwner | undefined = undefined;
  /** Called when it has closed. */
  readonly waiting: (() => void)[] = [];
  /** Set while `keepIdle` keeps it. */
  idle: { readonly cancelTimer: (() => void) | undefined } | undefined = undefined;
  /** The number of the refresh that has replaced it. */
  retiredBy: number | undefined = undefined;
}

export function isShared(owner: Owner): owner is SharedOwner {
  return owner instanceof SharedOwner;
}

/**
 * The owner and those that lease it, if nothing else does. Counting would miss services that hold each other,
 * directly or through the scopes that they have opened with `owned`.
 */
export function unusedWith(lent: SharedOwner): SharedOwner[] | undefined {
  if (lent.teardown) return undefined;
  for (const user of lent.users) if (!isShared(rootOf(user))) return undefined;
  const holders = withHolders(lent);
  return holders.every(isShared) ? holders : undefined;
}

/** One that is being disposed still needs what it holds, on behalf of whoever is waiting for it. */
export function withHolders(root: Owner): Owner[] {
  const holdersOf = (owner: Owner): Owner[] =>
    isShared(owner) ? (owner.lastUser ? [owner.lastUser] : [...owner.users]) : [];
  return [...explore([root], (each) => holdersOf(each).map(rootOf)).keys()];
}
