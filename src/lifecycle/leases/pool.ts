// The pooled lifetime: lends each instance to one scope at a time.

import { errorAt } from "../../errors/to-error.js";
import type { Plan } from "../../graph/plan.js";
import type { Registration } from "../../registry/registration.js";
import { instanceAt } from "../../state/instance-cache.js";
import { type ContainerState, type Lender, OPEN, type Owner } from "../../state/owner.js";
import { rootOf } from "../../state/tree.js";
import { promiseOrWarning } from "../hooks.js";
import { type Lease, record } from "../ownership.js";
import { disposeLent, LeaseOwner } from "./lease-owner.js";

export class Pool implements Lender {
  readonly plan: Plan;
  readonly #container: ContainerState;
  readonly #options: Registration["pool"];
  readonly #idle: Owner[] = [];
  readonly #lent = new Set<Owner>();

  constructor(container: ContainerState, plan: Plan) {
    this.#container = container;
    this.plan = plan;
    this.#options = (plan.registration as Registration).pool;
  }

  take(user: Owner): Owner {
    // An instance waits for the scopes it has opened, so lending it to such a scope could leave each waiting for the other.
    const mayLoop = this.#idle.at(-1)?.newestChild !== undefined && rootOf(user).kind === "lease";
    const lent = (mayLoop ? undefined : this.#idle.pop()) ?? new LeaseOwner(this.#container, this);
    this.#lent.add(lent);
    return lent;
  }

  giveBack(user: Owner, lent: Owner): Promise<unknown> | undefined {
    const instance = instanceAt(lent, this.plan.slot);
    const settle = (reusable: boolean): Promise<unknown> | undefined => {
      if (!this.#lent.delete(lent)) return undefined;
      if (!reusable || !this.#hasRoom()) return disposeLent(user, lent);
      this.#idle.push(lent);
      return undefined;
    };
    const discard = (cause: unknown): Promise<unknown> | undefined => {
      this.#container.settings.warn(errorAt({ code: "RESET_FAILED", cause }, this.plan));
      return settle(false);
    };
    // What it is still building for this scope must not join the next one's unit of work.
    if (instance === undefined || lent.awaited?.length || !this.#hasRoom()) return settle(false);
    let result: unknown;
    try {
      result = this.#options?.reset?.(instance.value as never);
    } catch (error) {
      return discard(error);
    }
    const pending = promiseOrWarning(result, this.plan);
    return pending ? pending.then(() => settle(true), discard) : settle(true);
  }

  owners(): Owner[] {
    return [...this.#lent, ...this.#idle];
  }

  evict(): undefined {
    const { owner } = this.#container;
    // Every scope has ended, so one that is still out has a reset that overran its deadline.
    for (const lent of this.owners())
      record(owner, this.plan, { lent, end: () => disposeLent(owner, lent) } satisfies Lease);
    this.#lent.clear();
    this.#idle.length = 0;
  }

  #hasRoom(): boolean {
    return this.#container.owner.state === OPEN && this.#idle.length < (this.#options?.max ?? Infinity);
  }
}
