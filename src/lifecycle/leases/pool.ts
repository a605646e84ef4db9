import { failure } from "../../errors/publish.js";
import { isPromise, type Lease, type Listener } from "../disposers.js";
import { OPEN, type Owner } from "../owner.js";
import { record } from "../ownership.js";
import { Depot, Home, rootOf } from "./home.js";

/** Lends each instance to one scope at a time. */
export class Pool extends Depot {
  readonly #idle: Home[] = [];
  readonly #lent = new Set<Home>();

  take(user: Owner): Home {
    // An instance waits for the scopes it has opened, so lending it to such a scope could leave each waiting for the other.
    const mayLoop = this.#idle.at(-1)?.newestChild !== undefined && rootOf(user) instanceof Home;
    const home = (mayLoop ? undefined : this.#idle.pop()) ?? new Home(this);
    this.#lent.add(home);
    return home;
  }

  giveBack(_user: unknown, home: Home, listener: Listener, sync: boolean): Promise<unknown> | undefined {
    const { instance } = home;
    const settle = (reusable: boolean): Promise<unknown> | undefined => {
      if (!this.#lent.delete(home)) return undefined;
      if (!reusable || !this.#hasRoom()) return home.demolish(listener, sync);
      this.#idle.push(home);
      return undefined;
    };
    const discard = (cause: unknown): Promise<unknown> | undefined => {
      this.container.house.warn(failure({ code: "RESET_FAILED", cause }, this.plan));
      return settle(false);
    };
    if (instance === undefined || !this.#hasRoom()) return settle(false);
    let result: unknown;
    try {
      result = this.plan.registration?.pool?.reset?.(instance.value as never);
    } catch (error) {
      return discard(error);
    }
    return isPromise(result) ? result.then(() => settle(true), discard) : settle(true);
  }

  homes(): Home[] {
    return [...this.#lent, ...this.#idle];
  }

  override evict(): void {
    // Every scope has ended, so one that is still out has a reset that overran its deadline.
    const homes = this.homes();
    this.#lent.clear();
    this.#idle.length = 0;
    for (const home of homes)
      record(this.container, this.plan, { end: home.demolish.bind(home) } satisfies Lease);
  }

  #hasRoom(): boolean {
    return (
      this.container.state === OPEN && this.#idle.length < (this.plan.registration?.pool?.max ?? Infinity)
    );
  }
}
