// The owner of one shared instance, and who is using it.

import { explore } from "../../graph/search.js";
import { NONE } from "../../registry/declaration.js";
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
  idle: { readonly since: number; readonly cancelTimer: (() => void) | undefined } | undefined = undefined;
  /** When the idle instance that it replaces was last used. A refresh is no use of it. */
  lastUsed: number | undefined = undefined;
  /** It has been idle for too long, or has been replaced. */
  hasExpired = false;
  /** The number of the refresh that has replaced it. */
  retiredBy: number | undefined = undefined;
}

export function isShared(owner: Owner): owner is SharedOwner {
  return owner instanceof SharedOwner;
}

/**
 * The owner and those that lease it, if nothing else does and none of those is being kept. Counting would miss services that hold each other,
 * directly or through the scopes that they have opened with `owned`.
 */
export function unusedWith(lent: SharedOwner): SharedOwner[] | undefined {
  if (lent.teardown) return undefined;
  const found = new Set([lent]);
  for (const each of found)
    for (const user of holdersOf(each)) {
      const root = rootOf(user);
      if (!isShared(root) || (root.idle && root !== lent)) return undefined;
      found.add(root);
    }
  return [...found];
}

export function withHolders(root: Owner): Owner[] {
  return [...explore([root], (each) => (isShared(each) ? [...holdersOf(each)].map(rootOf) : NONE)).keys()];
}

/** One that is being disposed still needs what it holds, on behalf of whoever is waiting for it. */
function holdersOf({ lastUser, users }: SharedOwner): Iterable<Owner> {
  return lastUser ? [lastUser] : users;
}
