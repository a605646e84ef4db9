// The shared lifetime: one instance for each key, for as long as any scope uses it, or `keepIdle` keeps it.

import type { ScopewrightError } from "../../errors/error.js";
import { TracedProblem } from "../../errors/problem.js";
import type { Plan } from "../../graph/plan.js";
import { NONE } from "../../registry/declaration.js";
import type { Registration } from "../../registry/registration.js";
import { instanceAt } from "../../state/instance-cache.js";
import { CLOSED, type ContainerState, type Lender, OPEN, type Owner } from "../../state/owner.js";
import { lineageOf, rootOf } from "../../state/tree.js";
import { after } from "../deadline.js";
import { noteFailure } from "../failures.js";
import { outcome, tearDown } from "../teardown.js";
import { type Generations, generationsOf, pastFor, type Stage } from "./generations.js";
import { disposeLent } from "./lease-owner.js";
import { isShared, SharedOwner, unusedWith, withHolders } from "./shared-owner.js";

export class SharedByKey implements Lender {
  readonly plan: Plan;
  readonly container: ContainerState;
  /** The owner that new scopes get, for each key. */
  readonly current = new Map<unknown, SharedOwner>();
  /** The longest idle first. */
  readonly #idle = new Set<SharedOwner>();
  /** Those that have expired, and are being disposed with nobody waiting. */
  readonly #closing = new Set<SharedOwner>();
  readonly #generations: Generations;
  /** How many idle instances it keeps, and for how long. */
  readonly #limits: { readonly max?: number; readonly timeout?: number };

  constructor(container: ContainerState, plan: Plan) {
    this.container = container;
    this.plan = plan;
    this.#generations = generationsOf(container);
    const { keepIdle } = plan.registration as Registration;
    this.#limits = keepIdle ? { ...(keepIdle as object) } : { max: 0 };
  }

  take(user: Owner, key: unknown): Owner {
    const lent = this.#staged(user, key) ?? this.#old(user, key) ?? this.#latest(user, key);
    // Its own use of itself, as through a scope that it has opened, keeps nothing alive.
    if (lent.idle && !withHolders(rootOf(user)).includes(lent)) this.#wake(lent);
    lent.lastUsed = undefined;
    lent.users.add(user);
    return lent;
  }

  giveBack(user: Owner, lent: SharedOwner): Promise<unknown> | undefined {
    lent.users.delete(user);
    const unused = unusedWith(lent) ?? [];
    // A wrapper has had the idle time for what it wraps.
    const wasWrapped =
      isShared(user) &&
      user.hasExpired &&
      (user.lender.plan.registration as Registration).wraps === this.plan.registration;
    if (!wasWrapped) for (const each of unused) (each.lender as SharedByKey).#rest(each);
    const pending = this.#doom(lent, user) ? this.#dispose(lent, user) : undefined;
    for (const each of unused) (each.lender as SharedByKey).#trim();
    return pending;
  }

  owners(): SharedOwner[] {
    const { retiring, stage } = this.#generations;
    const old = [...retiring].filter(({ lender }) => lender === this);
    return [...this.current.values(), ...old, ...(stage?.byKey.get(this)?.values() ?? NONE)];
  }

  evict(): Promise<unknown> | undefined {
    const { owner } = this.container;
    for (const lent of this.#closing) {
      this.#closing.delete(lent);
      const pending = this.#dispose(lent, owner);
      if (pending) return pending;
    }
    for (const lent of this.#idle) {
      this.#wake(lent);
      const pending = this.#doom(lent, owner) ? this.#dispose(lent, owner) : undefined;
      if (pending) return pending;
    }
    return undefined;
  }

  /** Stops keeping an idle instance. Nobody waits for its disposal, until the container's teardown takes that over. */
  expire(lent: SharedOwner): void {
    const { owner, settings } = this.container;
    if (lent.idle === undefined || owner.state !== OPEN) return;
    this.#wake(lent);
    if (!this.#doom(lent, owner)) return;
    lent.hasExpired = true;
    this.#closing.add(lent);
    const teardown = tearDown(lent, undefined, false);
    const end = (failure?: unknown): void => {
      if (!this.#closing.delete(lent)) return;
      this.#forget(lent);
      if (!failure) return;
      if (owner.teardown === undefined) settings.warn(failure as ScopewrightError);
      else for (const [plan, cause] of teardown.failures ?? NONE) noteFailure(owner, plan, cause);
    };
    outcome(lent, teardown).then(end, end);
  }

  #newOwner(fields: Partial<SharedOwner>): SharedOwner {
    return Object.assign(new SharedOwner(this.container, this), fields);
  }

  #latest(user: Owner, key: unknown): SharedOwner {
    const latest = this.current.get(key);
    // A new instance would wait for the old one to close, which may be waiting for this very user.
    if (latest && isHeldByEnding(user, latest))
      throw new TracedProblem({ code: "DISPOSED", closing: true }, [this.plan]);
    if (latest && !latest.doomed) return latest;
    const lent = this.#newOwner({ key, predecessor: latest });
    this.current.set(key, lent);
    return lent;
  }

  #staged(user: Owner, key: unknown): SharedOwner | undefined {
    const { stage } = this.#generations;
    if (!stage || !isOn(stage, user) || !stage.replaces(this, key)) return undefined;
    const owners = stage.byKey.get(this) ?? new Map<unknown, SharedOwner>();
    const known = owners.get(key);
    if (known && !known.doomed) return known;
    const lent = this.#newOwner({ key });
    stage.byKey.set(this, owners.set(key, lent));
    return lent;
  }

  #old(user: Owner, key: unknown): SharedOwner | undefined {
    const { retiring } = this.#generations;
    const retiredBy = pastFor(this.#generations, this, user, key);
    if (retiredBy === undefined) return undefined;
    const isIt = (old: SharedOwner): boolean =>
      old.lender === this && Object.is(old.key, key) && old.retiredBy === retiredBy && !old.doomed;
    const lent = [...retiring].find(isIt) ?? this.#newOwner({ key, retiredBy });
    retiring.add(lent);
    return lent;
  }

  /** Begins to keep an instance that no scope uses, if it is one to keep. */
  #rest(lent: SharedOwner): void {
    const { max, timeout } = this.#limits;
    const isWanted =
      this.container.owner.state === OPEN && this.current.get(lent.key) === lent && !lent.doomed;
    if (max === 0 || lent.idle || !isWanted || !instanceAt(lent, this.plan.slot)) return;
    const now = performance.now();
    const since = lent.lastUsed ?? now;
    const left = timeout && Math.max(0, timeout - (now - since));
    lent.idle = { since, cancelTimer: after(left, () => this.expire(lent), false) };
    this.#idle.add(lent);
  }

  #wake(lent: SharedOwner): void {
    lent.idle?.cancelTimer?.();
    lent.idle = undefined;
    this.#idle.delete(lent);
  }

  #trim(): void {
    for (const lent of this.#idle) {
      if (this.#idle.size <= (this.#limits.max ?? Infinity)) break;
      this.expire(lent);
    }
  }

  /** Tells whether the instance has to go now: no scope uses it, and nothing that is kept holds it. */
  #doom(lent: SharedOwner, user: Owner): boolean {
    const unused = unusedWith(lent);
    if (unused === undefined || lent.idle) return false;
    for (const each of unused) each.doomed = true;
    lent.lastUser = user;
    return true;
  }

  #dispose(lent: SharedOwner, user: Owner): Promise<unknown> | undefined {
    return disposeLent(user, lent)?.then(() => this.#forget(lent)) ?? this.#forget(lent);
  }

  /** Lets the successors of a closed owner be built, and drops a key whose owners have all closed. */
  #forget(closed: SharedOwner): undefined {
    closed.lastUser = undefined;
    this.#generations.retiring.delete(closed);
    for (const resolve of closed.waiting.splice(0)) resolve();
    const current = this.current.get(closed.key);
    if (current?.state !== CLOSED) return;
    const blocker = blockerOf(current);
    if (blocker) this.current.set(closed.key, blocker);
    else this.current.delete(closed.key);
  }
}

function isOn({ scopes, byKey }: Stage, user: Owner): boolean {
  return lineageOf(user).some(
    (each) => scopes.has(each) || (isShared(each) && byKey.get(each.lender)?.get(each.key) === each),
  );
}

/** What has to end before the owner may build its instance: the disposal of earlier ones for the same key. */
export function predecessorsClosed(owner: Owner): Promise<unknown> | undefined {
  const blocker = isShared(owner) ? blockerOf(owner) : undefined;
  return (
    blocker &&
    new Promise<void>((resolve) => blocker.waiting.push(resolve)).then(() => predecessorsClosed(owner))
  );
}

/** The latest earlier owner that has not closed yet. */
function blockerOf(owner: SharedOwner): SharedOwner | undefined {
  while (owner.predecessor?.state === CLOSED) owner.predecessor = owner.predecessor.predecessor;
  return owner.predecessor;
}

/** Whether the user is part of what a closing instance for the same key holds. */
function isHeldByEnding(user: Owner, latest: SharedOwner): boolean {
  for (let old = latest.doomed ? latest : blockerOf(latest); old !== undefined; old = blockerOf(old)) {
    if (withHolders(rootOf(user)).includes(old)) return true;
  }
  return false;
}
