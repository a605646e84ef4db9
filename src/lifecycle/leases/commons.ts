import type { Listener } from "../disposers.js";
import { CLOSED } from "../owner.js";
import { Depot, Home } from "./home.js";

class SharedHome extends Home {
  users = 0;
  readonly key: unknown;
  /** The home for the same key that was still closing when this one was made. */
  predecessor: SharedHome | undefined;

  constructor(depot: Depot, key: unknown, predecessor: SharedHome | undefined) {
    super(depot);
    this.key = key;
    this.predecessor = predecessor;
  }

  /** The latest earlier home that has not closed yet. */
  blocker(): SharedHome | undefined {
    while (this.predecessor?.state === CLOSED) this.predecessor = this.predecessor.predecessor;
    return this.predecessor;
  }

  override delay(): Promise<unknown> | undefined {
    const next = (): Promise<unknown> | undefined => this.delay();
    return this.blocker()?.teardown?.outcome().then(next, next);
  }
}

/** Keeps one instance for each key, for as long as any scope uses it. */
export class Commons extends Depot {
  readonly #homes = new Map<unknown, SharedHome>();

  take(key: unknown): Home {
    let home = this.#homes.get(key);
    if (home === undefined || home.users === 0) {
      home = new SharedHome(this, key, home);
      this.#homes.set(key, home);
    }
    home.users++;
    return home;
  }

  giveBack(home: SharedHome, listener: Listener, sync: boolean): Promise<unknown> | undefined {
    if (--home.users > 0) return undefined;
    const forget = (): void => {
      const current = this.#homes.get(home.key);
      if (current?.state !== CLOSED) return;
      const blocker = current.blocker();
      if (blocker) this.#homes.set(home.key, blocker);
      else this.#homes.delete(home.key);
    };
    const closing = home.demolish(listener, sync);
    if (closing === undefined) forget();
    return closing?.then(forget);
  }

  homes(): Home[] {
    return [...this.#homes.values()];
  }
}
