import type { Plan } from "../../graph/plan.js";
import type { Listener } from "../disposers.js";
import { CLOSED, Owner } from "../owner.js";
import { type Box, instanceAt, newShelf, type Shelf } from "../shelf.js";
import { Teardown } from "../teardown.js";

/** The owner of one pooled or shared instance and of what was built for it. It belongs to a depot, not to the tree. */
export class Home extends Owner {
  readonly shelf: Shelf = newShelf();
  readonly depot: Depot;

  constructor(depot: Depot) {
    super(depot.container.house, undefined, undefined, false);
    this.depot = depot;
    this.isScope = false;
  }

  get instance(): Box | undefined {
    return instanceAt(this.shelf, this.depot.slot);
  }

  /** What has to end before its instance may be built. */
  delay(): Promise<unknown> | undefined {
    return undefined;
  }

  /** Disposes it. Returns a promise only if there is something to wait for, and it never rejects. */
  demolish(listener: Listener, sync: boolean): Promise<unknown> | undefined {
    const teardown = this.teardown ?? new Teardown(this, undefined, sync);
    const report = (): undefined => {
      for (const { plan, error } of teardown.failures ?? []) listener.failed(plan, error);
    };
    teardown.advance();
    if (this.state === CLOSED) return report();
    listener.delegate?.(teardown);
    return teardown.outcome().catch(report);
  }
}

/** Keeps the instances of one pooled or shared registration between scopes. */
export abstract class Depot {
  readonly container: Owner;
  /** The plan that stands beside a lease in an owner's list. */
  readonly plan: Plan;
  readonly slot: number;

  constructor(container: Owner, plan: Plan, slot: number) {
    this.container = container;
    this.plan = plan;
    this.slot = slot;
  }

  /** The home of the instance that a scope gets. It is empty if the instance has yet to be built. */
  abstract take(user: Owner, key?: unknown): Home;
  abstract giveBack(user: Owner, home: Home, listener: Listener, sync: boolean): Promise<unknown> | undefined;
  /** Those in use and those idle. */
  abstract homes(): Home[];
  /** Hands what no scope holds to the container, to dispose. */
  evict(): void {}
}

/** The root container, or the home whose instance has opened this scope. */
export function rootOf(owner: Owner): Owner {
  let root = owner;
  while (root.parent !== undefined) root = root.parent;
  return root;
}
