import { Fault, within } from "../errors/fault.js";
import { explore, pathTo } from "../graph/search.js";
import type { Owner } from "../lifecycle/owner.js";
import { type Box, type Shelf, setAside, type Underway, vacate } from "../lifecycle/shelf.js";
import type { Call } from "./call.js";
import type { Routine } from "./routine.js";
import { blame, shelve } from "./stores.js";

/** Waits for a job. `index` is whatever it gave to `listen`, which spares it a closure for each dependency. */
export interface Listener {
  hear(outcome: Box | Fault, index: number): void;
}

interface Subscription {
  readonly listener: Listener;
  readonly index: number;
  next: Subscription | undefined;
}

/**
 * How many jobs may start, or end, one inside the other. The next waits a tick, for an empty stack: an overflow
 * in the middle of a job's bookkeeping would leave its waiters hanging.
 */
export const MAX_NESTING = 100;

/**
 * One async construction. It reports to listeners rather than through a promise, which is quicker, and never
 * looks at a value's `then`. Knowing who waits for it is what turns a deadlock into `CYCLE`.
 */
export class Job implements Underway {
  readonly underway = true;
  readonly routine: Routine;
  readonly owner: Owner;
  readonly asker: Owner;
  readonly shelf: Shelf | undefined;
  /** How many services stand between it and the top-level call. */
  readonly depth: number;
  /** Gone once it succeeds. A failed job keeps them, or a branch that outlasts it could start it again for ever. */
  waiters: Job[] | undefined;
  outcome: Box | Fault | undefined = undefined;
  /** Identifies the top-level call that started it. */
  private readonly origin: object;
  private first: Subscription | undefined = undefined;
  private last: Subscription | undefined = undefined;

  constructor(
    routine: Routine,
    owner: Owner,
    asker: Owner,
    shelf: Shelf | undefined,
    { job: parent, resolution }: Call,
  ) {
    this.routine = routine;
    this.owner = owner;
    this.asker = asker;
    this.shelf = shelf;
    this.origin = resolution;
    this.depth = (parent?.depth ?? 0) + (routine.plan.registration ? 1 : 0);
    this.waiters = parent ? [parent] : [];
    owner.beginWait(routine.plan);
    if (shelf === undefined) return;
    setAside(shelf, routine.slot, this);
    routine.engine.slots.countJobs(routine, 1);
  }

  listen(listener: Listener, index: number, call: Call): void {
    const heard = call.resolution === this.origin ? listener : inOwnContext(listener, index);
    const subscription = { listener: heard, index, next: undefined };
    if (this.last) this.last.next = subscription;
    else this.first = subscription;
    this.last = subscription;
  }

  succeed(value: unknown): void {
    const { routine, shelf } = this;
    this.waiters = undefined;
    this.leaveShelf();
    if (shelf && !this.owner.teardown?.reachedInstances) shelve(routine, shelf, value);
    routine.sync ||=
      !routine.plan.mayWait &&
      routine.deps.every(isSync) &&
      !(shelf && routine.engine.slots.hasJobs(routine));
    this.end({ value });
  }

  /** Only the first failure counts. Branches that are still going carry on under their owners. */
  fail(error: unknown): void {
    if (this.outcome) return;
    const { plan } = this.routine;
    this.leaveShelf();
    this.end(this.shelf ? blame(within(error, plan), plan, this.owner, this.asker) : within(error, plan));
  }

  /** Throws if a job that waits for this one is the very thing this one is about to wait for. */
  refuseCycle(isWanted: (job: Job) => boolean): void {
    const reached = explore<Job>([this], (job) => job.waiters ?? []);
    const wanted = [...reached.keys()].find((job) => job.waiters && isWanted(job));
    if (wanted === undefined) return;
    const turn = [...pathTo(wanted, reached).reverse(), wanted];
    throw new Fault(
      { code: "CYCLE" },
      turn.map((job) => job.routine.plan),
    );
  }

  private leaveShelf(): void {
    const { routine, shelf } = this;
    if (shelf === undefined) return;
    vacate(shelf, routine.slot);
    routine.engine.slots.countJobs(routine, -1);
  }

  private end(outcome: Box | Fault): void {
    const { first } = this;
    this.outcome = outcome;
    this.first = this.last = undefined;
    this.owner.endWait(this.routine.plan);
    notify(first, outcome);
  }
}

const isSync = (routine: Routine): boolean => routine.sync;

let nesting = 0;

function notify(first: Subscription | undefined, outcome: Box | Fault): void {
  if (nesting >= MAX_NESTING) {
    Promise.resolve().then(notify.bind(undefined, first, outcome));
    return;
  }
  nesting++;
  try {
    for (let at = first; at !== undefined; at = at.next) at.listener.hear(outcome, at.index);
  } finally {
    nesting--;
  }
}

/** Another caller hears through a promise of its own, to go on in its own async context and not the first caller's. */
function inOwnContext(listener: Listener, index: number): Listener {
  let hear!: (outcome: Box | Fault) => void;
  new Promise<Box | Fault>((resolve) => {
    hear = resolve;
  }).then((outcome) => listener.hear(outcome, index));
  return { hear };
}
