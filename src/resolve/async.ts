// Gives a plan's instance, awaiting what is declared async. Whatever needs no waiting is left to `sync.ts`.

import { TracedProblem, within } from "../errors/problem.js";
import { mayWait, type Plan, type Timing } from "../graph/plan.js";
import { predecessorsClosed } from "../lifecycle/leases/shared.js";
import { beginWait, endWait } from "../lifecycle/teardown.js";
import { NONE } from "../registry/declaration.js";
import type { Context, Waiter } from "../state/context.js";
import { type Box, clearSlot, type InstanceCache, putBox, type Underway } from "../state/instance-cache.js";
import { OPEN, type Owner } from "../state/owner.js";
import { adoptBuilt, adoptCreated, create } from "./create.js";
import { refuseDeadlock } from "./deadlock.js";
import { finish } from "./finish.js";
import { beginBuild, blame, disposed, find, keep, LIFETIME_RULES } from "./lifetimes.js";
import { get, prepare } from "./sync.js";

/**
 * How many builds may start, or end, one inside the other. The next waits a tick, for an empty stack: an overflow
 * in the middle of a build's bookkeeping would leave its waiters hanging.
 */
export const MAX_NESTING = 100;

/** What is on the call stack now. */
export const stack = {
  /** The build whose own code is running. A factory that uses a container it closed over is tied to it by this. */
  build: undefined as Waiter | undefined,
  /** A build is asking late, or for more than its plan lists. Only then can there be a cycle that the checks missed. */
  unchecked: false,
  nesting: 0,
};

/** Waits for a build. `index` is whatever it gave to `listen`, which spares it a closure for each dependency. */
export interface Listener {
  hear(build: AsyncBuild, index: number): void;
}

export function isSync(plan: Plan): boolean {
  return !plan.async || plan.settled;
}

/** Gives the instance if it can be had at once, and otherwise the build that will make it. */
export function start(plan: Plan, asker: Owner, context: Context): Box | AsyncBuild {
  if (isSync(plan) || plan.broken) return { value: get(plan, asker, context) };
  prepare(plan, asker);
  const rule = LIFETIME_RULES[plan.lifetime];
  const owner = rule ? rule.ownerFor(plan, asker, get) : asker;
  const cache = rule?.cacheIn(owner, context);
  const found = cache && find(plan, owner, cache);
  if (found instanceof AsyncBuild) return found.join(context.waiter);
  if (cache && found) {
    keep(plan, cache, (found as Box).value);
    return found as Box;
  }
  if (owner.state !== OPEN) throw disposed(plan, owner);

  const build = new AsyncBuild(plan, owner, asker, cache, beginBuild(plan, owner, context) as Context);
  const delay = predecessorsClosed(owner) || (stack.nesting >= MAX_NESTING && Promise.resolve());
  if (delay) delay.then(build.gatherLate.bind(build));
  else build.gather();
  if (build.problem) throw build.problem;
  return build.done ? { value: build.value } : build;
}

/**
 * One async build. It starts every dependency at once, and creates the instance when they are all there. It reports
 * to listeners rather than through a promise, which is quicker, and never looks at a value's `then`. It is also the
 * context of its dependencies, which saves an object for each.
 */
export class AsyncBuild implements Context, Waiter, Listener, Underway {
  readonly underway = true;
  readonly plan: Plan;
  readonly askerId: number;
  readonly depth: number;
  readonly call: Context["call"];
  readonly holder: Plan | undefined;
  readonly args: Context["args"];
  readonly waiter: Waiter = this;
  done = false;
  value: unknown = undefined;
  problem: TracedProblem | undefined = undefined;

  private readonly owner: Owner;
  private readonly asker: Owner;
  private readonly cache: InstanceCache | undefined;
  private readonly values: unknown[];
  private missing = 0;
  /** The build that started it, and those that found it under way. */
  private starter: Waiter | undefined;
  private joined: Waiter[] | undefined = undefined;
  /** Most builds have one listener, which needs no array. */
  private listener: Listener | undefined = undefined;
  private index = 0;
  private others: [Listener, number][] | undefined = undefined;

  constructor(plan: Plan, owner: Owner, asker: Owner, cache: InstanceCache | undefined, context: Context) {
    this.plan = plan;
    this.owner = owner;
    this.asker = asker;
    this.askerId = asker.id;
    this.cache = cache;
    this.call = context.call;
    this.holder = context.holder;
    this.args = context.args;
    this.starter = context.waiter;
    this.depth = (context.waiter?.depth ?? 0) + (plan.registration ? 1 : 0);
    this.values = new Array(plan.deps.length);
    beginWait(owner, plan);
    if (cache === undefined) return;
    putBox(cache, plan.slot, this);
    this.countUnderway(1);
  }

  /** A failed build keeps them, or a branch that outlasts it could start it again for ever. */
  waiters(): readonly Waiter[] | undefined {
    if (this.done && !this.problem) return undefined;
    return [...(this.starter ? [this.starter] : NONE), ...(this.joined ?? NONE)];
  }

  join(waiter: Waiter | undefined): this {
    if (waiter === undefined) return this;
    if (stack.unchecked) refuseDeadlock(waiter, Object.is.bind(undefined, this));
    if (this.joined === undefined) this.joined = [waiter];
    else this.joined.push(waiter);
    return this;
  }

  listen(given: Listener, index: number, { call }: Context): void {
    const listener = call === this.call ? given : inOwnContext(given, index);
    if (this.listener === undefined) {
      this.listener = listener;
      this.index = index;
    } else if (this.others === undefined) this.others = [[listener, index]];
    else this.others.push([listener, index]);
  }

  gather(): void {
    const { plan, owner, values } = this;
    stack.nesting++;
    try {
      for (let index = 0; index < values.length; index++) {
        const dep = plan.deps[index] as Plan;
        const started = isSync(dep) ? undefined : start(dep, owner, this);
        if (started instanceof AsyncBuild) {
          this.missing++;
          started.listen(this, index, this);
        } else values[index] = started ? started.value : get(dep, owner, this);
      }
    } catch (error) {
      this.fail(error);
      return;
    } finally {
      stack.nesting--;
    }
    if (this.missing === 0) this.create();
  }

  /** While it waited, one of its dependencies may have come to wait for it. */
  gatherLate(): void {
    stack.unchecked = true;
    this.gather();
    stack.unchecked = false;
  }

  hear({ problem, value }: AsyncBuild, index: number): void {
    if (problem) this.fail(problem);
    else {
      this.values[index] = value;
      if (--this.missing === 0 && !this.done) this.create();
    }
  }

  private create(): void {
    const { plan, owner, values } = this;
    const outer = stack.build;
    let pending: Promise<unknown> | undefined;
    let timing: Timing | undefined;
    try {
      if (owner.state !== OPEN)
        throw new TracedProblem({ code: "DISPOSED", closing: true, advice: owner.advice });
      stack.build = this;
      timing = plan.graph.watch?.("build", plan);
      this.value = create(plan, values, owner, this);
      pending = finish(plan, this.value, values, owner, this);
    } catch (error) {
      timing?.failed(error);
      timing?.returned(undefined);
      stack.build = outer;
      this.fail(error);
      return;
    }
    timing?.returned(pending);
    stack.build = outer;
    if (pending) pending.then(this.settle.bind(this, true), this.settle.bind(this, false));
    else this.succeed();
  }

  /** Its async factory or its `@postConstruct` has ended. */
  private settle(succeeded: boolean, result: unknown): void {
    const isFactory = this.plan.kind === "asyncFactory";
    if (isFactory) this.value = result;
    try {
      if (succeeded) adoptBuilt(this.owner, this.plan, this.value, this);
      else if (!isFactory) adoptCreated(this.owner, this.plan, this.value);
      if (!succeeded) throw result;
    } catch (error) {
      this.fail(error);
      return;
    }
    this.succeed();
  }

  private succeed(): void {
    const { plan, cache } = this;
    this.starter = this.joined = undefined;
    const othersUnderway = this.leaveCache();
    if (cache && !this.owner.teardown?.reachedInstances) keep(plan, cache, this.value);
    // Only this path can join a build that is under way in another scope.
    plan.settled ||= !othersUnderway && !mayWait(plan) && plan.deps.every(isSync);
    this.end();
  }

  /** Only the first failure counts. Branches that are still going carry on under their owners. */
  private fail(error: unknown): void {
    if (this.done) return;
    const { plan } = this;
    this.leaveCache();
    this.problem = this.cache
      ? blame(within(error, plan), plan, this.owner, this.asker)
      : within(error, plan);
    this.end();
  }

  /** Returns whether another cache may still hold a build of the same plan. */
  private leaveCache(): boolean {
    if (this.cache === undefined) return false;
    clearSlot(this.cache, this.plan.slot);
    return this.countUnderway(-1) !== 0;
  }

  private countUnderway(change: 1 | -1): number | undefined {
    const { lifetime, slot } = this.plan;
    if (lifetime !== "scoped") return undefined;
    const { underway } = this.owner.container.slots;
    underway[slot] = (underway[slot] ?? 0) + change;
    return underway[slot];
  }

  private end(): void {
    this.done = true;
    endWait(this.owner, this.plan);
    this.notify();
  }

  private notify(): void {
    if (stack.nesting >= MAX_NESTING) {
      Promise.resolve().then(this.notify.bind(this));
      return;
    }
    const { listener, others } = this;
    this.listener = this.others = undefined;
    stack.nesting++;
    try {
      listener?.hear(this, this.index);
      if (others) for (const [other, index] of others) other.hear(this, index);
    } finally {
      stack.nesting--;
    }
  }
}

/** Another caller hears through a promise of its own, to go on in its own async context and not the first caller's. */
function inOwnContext(listener: Listener, index: number): Listener {
  let hear!: (build: AsyncBuild) => void;
  new Promise<AsyncBuild>((resolve) => {
    hear = resolve;
  }).then((build) => listener.hear(build, index));
  return { hear };
}
