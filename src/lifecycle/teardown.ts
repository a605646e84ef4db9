import { failure } from "../errors/publish.js";
import type { Plan } from "../graph/plan.js";
import { after } from "./deadline.js";
import { disposeOne, type Listener } from "./disposers.js";
import { disposeFailed, type Failure, warnOfFailures } from "./failures.js";
import { settleOrder } from "./order.js";
import { CLOSED, CLOSING, OPEN, type Owner } from "./owner.js";
import { nextToStop } from "./started.js";

/** What `dispose` gives when all is done already. */
export const DONE: Promise<void> = Promise.resolve();

/** Stops a whole subtree from building anything new. */
function markClosing(owner: Owner): void {
  if (owner.state !== OPEN) return;
  owner.state = CLOSING;
  for (let child = owner.newestChild; child !== undefined; child = child.older) markClosing(child);
}

/**
 * The disposal of one owner: stop hooks, children, work under way, then instances. It runs synchronously for as
 * long as it can; whatever it has to wait for calls `advance` again. Every request makes one, and `#private`
 * members would make that slower.
 */
export class Teardown implements Listener {
  private readonly owner: Owner;
  private readonly sync: boolean;
  private timeout: number | undefined;
  failures: Failure[] | undefined = undefined;
  /** Children and constructions are behind it. */
  reachedInstances = false;
  /** It is on the call stack, so any caller is one of its disposers. */
  running = false;
  /** The plan of the instance whose disposer it is awaiting. */
  awaiting: Plan | undefined = undefined;
  /** Tells one hook's or disposer's turn from the next. */
  turn = 0;
  /** How many of the owner's `busy` it has stopped waiting for. */
  private abandoned = 0;
  private inner: Pick<Teardown, "limit"> | undefined = undefined;
  private cancelTimer: (() => void) | undefined = undefined;
  private promise: Promise<void> | undefined = undefined;
  private settle: (() => void) | undefined = undefined;

  constructor(owner: Owner, timeout: number | undefined, sync: boolean) {
    this.owner = owner;
    this.timeout = timeout;
    this.sync = sync;
    owner.teardown = this;
  }

  /** Settles when the teardown ends. Every caller gets the same promise. */
  outcome(): Promise<void> {
    if (this.promise) return this.promise;
    if (this.owner.state === CLOSED && this.failures === undefined) return DONE;
    this.promise = new Promise((resolve, reject) => {
      this.settle = () => (this.failures ? reject(disposeFailed(this.failures)) : resolve());
    });
    if (this.owner.state === CLOSED) this.settle?.();
    return this.promise;
  }

  /** Gives a deadline to a teardown that began without one. */
  limit(timeout: number | undefined): void {
    if (timeout === undefined || timeout >= (this.timeout ?? Infinity)) return;
    this.timeout = timeout;
    this.disarm();
    if (this.awaiting) this.arm();
    else this.advance();
  }

  failed(plan: Plan, error: unknown): void {
    if (this.owner.state === CLOSED) {
      warnOfFailures(this.owner.house).failed(plan, error);
      return;
    }
    this.failures ??= [];
    this.failures.push({ plan, error });
  }

  delegate(inner: Pick<Teardown, "limit">): void {
    this.inner = inner;
    this.disarm();
    inner.limit(this.timeout);
  }

  advance(): void {
    if (this.running || this.awaiting || this.owner.state === CLOSED) return;
    this.running = true;
    const finished = this.stopServices() && this.closeChildren() && this.disposeInstances();
    this.running = false;
    if (finished) this.finish();
  }

  /** Everything still resolves meanwhile, so that a server can finish its requests. */
  private stopServices(): boolean {
    const { owner } = this;
    while (owner.isContainer && owner.state === OPEN) {
      const service = nextToStop(owner.house)?.pop();
      if (service === undefined) break;
      this.turn++;
      const pending = service.stop(this);
      if (pending === undefined) continue;
      this.await(pending, service.plan);
      return false;
    }
    markClosing(owner);
    return true;
  }

  private closeChildren(): boolean {
    const owner = this.owner;
    for (let child = owner.newestChild; child !== undefined; child = owner.newestChild) {
      if (child.teardown) child.teardown.limit(this.timeout);
      else new Teardown(child, this.timeout, this.sync).advance();
      if (owner.newestChild === child) return false;
    }
    return true;
  }

  private disposeInstances(): boolean {
    const owner = this.owner;
    while (owner.busy <= this.abandoned) {
      this.disarm();
      if (owner.isContainer && !this.reachedInstances) owner.house.evict();
      if (owner.late?.settled === false) settleOrder(owner, owner.late);
      this.reachedInstances = true;
      const { owned } = owner;
      if (owned === undefined || owned.length === owner.gone) return true;
      owner.gone += 2;
      this.turn++;
      const value = owned[owned.length - owner.gone];
      const plan = owned[owned.length - owner.gone + 1] as Plan;
      const pending = disposeOne(value, plan, this, this.sync);
      if (pending !== undefined) {
        this.await(pending, plan);
        return false;
      }
    }
    this.arm();
    return false;
  }

  private await(pending: Promise<unknown>, plan: Plan): void {
    const { turn } = this;
    this.awaiting = plan;
    this.arm();
    pending.then(() => {
      // After a timeout the teardown has moved on, and this disposer's end means nothing to it.
      if (this.turn !== turn || !this.awaiting) return;
      this.resume();
    });
  }

  private arm(): void {
    const timeout = this.timeout;
    if (timeout === undefined) return;
    if (this.inner) {
      this.inner.limit(timeout);
      return;
    }
    this.cancelTimer ??= after(timeout, () => {
      const activity = this.owner.state === OPEN ? "Stopping" : this.awaiting ? "Disposing" : "Waiting for";
      for (const plan of new Set(this.awaiting ? [this.awaiting] : this.owner.awaited)) {
        this.failed(plan, failure({ code: "TIMEOUT", activity, timeout }, plan));
      }
      if (!this.awaiting) this.abandoned = this.owner.busy;
      this.resume();
    });
  }

  private disarm(): void {
    this.cancelTimer?.();
    this.cancelTimer = undefined;
  }

  private resume(): void {
    this.disarm();
    this.awaiting = this.inner = undefined;
    this.advance();
  }

  private finish(): void {
    const { parent } = this.owner;
    if (this.failures) for (const { plan, error } of this.failures) parent?.teardown?.failed(plan, error);
    this.owner.close();
    this.settle?.();
    parent?.teardown?.advance();
  }
}
