// The shared lifetime: one instance for each key, for as long as any scope uses it.

import { TracedProblem } from "../../errors/problem.js";
import type { Plan } from "../../graph/plan.js";
import { explore } from "../../graph/search.js";
import { CLOSED, type ContainerState, type Lender, type Owner } from "../../state/owner.js";
import { rootOf } from "../../state/tree.js";
import { disposeLent, LeaseOwner } from "./lease-owner.js";

class SharedOwner extends LeaseOwner {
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
}

export class SharedByKey implements Lender {
  readonly plan: Plan;
  readonly #container: ContainerState;
  readonly #owners = new Map<unknown, SharedOwner>();

  constructor(container: ContainerState, plan: Plan) {
    this.#container = container;
    this.plan = plan;
  }

  take(user: Owner, key: unknown): Owner {
    let lent = this.#owners.get(key);
    // A new instance would wait for the old one to close, which may be waiting for this very user.
    if (lent && isHeldByEnding(user, lent))
      throw new TracedProblem({ code: "DISPOSED", closing: true }, [this.plan]);
    if (lent === undefined || lent.doomed) {
      lent = Object.assign(new SharedOwner(this.#container, this), { key, predecessor: lent });
      this.#owners.set(key, lent);
    }
    lent.users.add(user);
    return lent;
  }

  giveBack(user: Owner, lent: SharedOwner): Promise<unknown> | undefined {
    lent.users.delete(user);
    const unused = lent.teardown ? undefined : unusedWith(lent);
    if (unused === undefined) return undefined;
    for (const each of unused) each.doomed = true;
    lent.lastUser = user;
    return disposeLent(user, lent)?.then(() => this.#forget(lent)) ?? this.#forget(lent);
  }

  owners(): Owner[] {
    return [...this.#owners.values()];
  }

  /** Lets the successors of a closed owner be built, and drops a key whose owners have all closed. */
  #forget(closed: SharedOwner): undefined {
    closed.lastUser = undefined;
    for (const resolve of closed.waiting.splice(0)) resolve();
    const current = this.#owners.get(closed.key);
    if (current?.state !== CLOSED) return;
    const blocker = blockerOf(current);
    if (blocker) this.#owners.set(closed.key, blocker);
    else this.#owners.delete(closed.key);
  }
}

/** What has to end before the owner may build its instance: the disposal of earlier ones for the same key. */
export function predecessorsClosed(owner: Owner): Promise<unknown> | undefined {
  const blocker = isShared(owner) ? blockerOf(owner) : undefined;
  return (
    blocker &&
    new Promise<void>((resolve) => blocker.waiting.push(resolve)).then(() => predecessorsClosed(owner))
  );
}

function isShared(owner: Owner): owner is SharedOwner {
  return owner instanceof SharedOwner;
}

/** The latest earlier owner that has not closed yet. */
function blockerOf(owner: SharedOwner): SharedOwner | undefined {
  while (owner.predecessor?.state === CLOSED) owner.predecessor = owner.predecessor.predecessor;
  return owner.predecessor;
}

/**
 * The owner and those that lease it, if nothing else does. Counting would miss services that hold each other,
 * directly or through the scopes that they have opened with `owned`.
 */
function unusedWith(lent: SharedOwner): SharedOwner[] | undefined {
  for (const user of lent.users) if (!isShared(rootOf(user))) return undefined;
  const holders = withHolders(lent);
  return holders.every(isShared) ? holders : undefined;
}

/** Whether the user is part of what a closing instance for the same key holds. */
function isHeldByEnding(user: Owner, latest: SharedOwner): boolean {
  for (let old = latest.doomed ? latest : blockerOf(latest); old !== undefined; old = blockerOf(old)) {
    if (withHolders(rootOf(user)).includes(old)) return true;
  }
  return false;
}

/** One that is being disposed still needs what it holds, on behalf of whoever is waiting for it. */
function withHolders(root: Owner): Owner[] {
  const holdersOf = (owner: Owner): Owner[] =>
    isShared(owner) ? (owner.lastUser ? [owner.lastUser] : [...owner.users]) : [];
  return [...explore([root], (each) => holdersOf(each).map(rootOf)).keys()];
}
