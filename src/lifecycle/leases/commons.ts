import { Fault } from "../../errors/fault.js";
import { explore } from "../../graph/search.js";
import type { Listener } from "../disposers.js";
import { CLOSED, type Owner } from "../owner.js";
import { Depot, Home, rootOf } from "./home.js";

class SharedHome extends Home {
  /** The scopes, and the homes of other shared services, that have a lease on it. */
  readonly users = new Set<Owner>();
  readonly key: unknown;
  /** No scope can reach it any more. It takes no new users. */
  doomed = false;
  /** Whose leaving began its disposal. */
  lastUser: Owner | undefined = undefined;
  /** The home for the same key that had yet to close when this one was made. */
  #predecessor: SharedHome | undefined;
  readonly #waiting: (() => void)[] = [];

  constructor(depot: Depot, key: unknown, predecessor: SharedHome | undefined) {
    super(depot);
    this.key = key;
    this.#predecessor = predecessor;
  }

  /** The latest earlier home that has not closed yet. */
  blocker(): SharedHome | undefined {
    while (this.#predecessor?.state === CLOSED) this.#predecessor = this.#predecessor.#predecessor;
    return this.#predecessor;
  }

  override delay(): Promise<unknown> | undefined {
    const blocker = this.blocker();
    return blocker && new Promise<void>((resolve) => blocker.#waiting.push(resolve)).then(() => this.delay());
  }

  override close(): void {
    super.close();
    this.lastUser = undefined;
    (this.depot as Commons).forget(this.key);
    for (const resolve of this.#waiting.splice(0)) resolve();
  }
}

/** Keeps one instance for each key, for as long as any scope uses it. */
export class Commons extends Depot {
  readonly #homes = new Map<unknown, SharedHome>();

  take(user: Owner, key: unknown): Home {
    let home = this.#homes.get(key);
    // A new instance would wait for the old one to close, which may be waiting for this very user.
    if (home && isHeldByEnding(user, home)) throw new Fault({ code: "DISPOSED", closing: true }, [this.plan]);
    if (home === undefined || home.doomed) {
      home = new SharedHome(this, key, home);
      this.#homes.set(key, home);
    }
    home.users.add(user);
    return home;
  }

  giveBack(user: Owner, home: SharedHome, listener: Listener, sync: boolean): Promise<unknown> | undefined {
    home.users.delete(user);
    const unused = home.teardown ? undefined : unusedWith(home);
    if (unused === undefined) return undefined;
    for (const each of unused) each.doomed = true;
    home.lastUser = user;
    return home.demolish(listener, sync);
  }

  /** Drops a key whose homes have all closed. */
  forget(key: unknown): void {
    const current = this.#homes.get(key);
    if (current?.state !== CLOSED) return;
    const blocker = current.blocker();
    if (blocker) this.#homes.set(key, blocker);
    else this.#homes.delete(key);
  }

  homes(): Home[] {
    return [...this.#homes.values()];
  }
}

/**
 * The home and those that lease it, if nothing else does. Counting would miss services that hold each other,
 * directly or through the scopes that they have opened with `owned`.
 */
function unusedWith(home: SharedHome): SharedHome[] | undefined {
  for (const user of home.users) if (!(rootOf(user) instanceof SharedHome)) return undefined;
  const keepers = withKeepers(home);
  return keepers.every((each) => each instanceof SharedHome) ? keepers : undefined;
}

/** Whether the user is part of what a closing instance for the same key holds. */
function isHeldByEnding(user: Owner, latest: SharedHome): boolean {
  for (let old = latest.doomed ? latest : latest.blocker(); old !== undefined; old = old.blocker()) {
    if (withKeepers(rootOf(user)).includes(old)) return true;
  }
  return false;
}

function withKeepers(root: Owner): Owner[] {
  return [...explore([root], (each) => keepersOf(each).map(rootOf)).keys()];
}

/** One that is being disposed still needs what it holds, on behalf of whoever is waiting for it. */
function keepersOf(owner: Owner): Owner[] {
  if (!(owner instanceof SharedHome)) return [];
  return owner.lastUser ? [owner.lastUser] : [...owner.users];
}
