import { Fault } from "../errors/fault.js";
import type { Plan } from "../graph/plan.js";
import { explore, pathTo } from "../graph/search.js";
import type { Owner } from "../lifecycle/owner.js";
import type { Box, Underway } from "../lifecycle/shelf.js";

/** One async construction, and who waits for it. Those links are what turns a deadlock into `CYCLE`. */
export class Job implements Underway {
  readonly plan: Plan;
  readonly owner: Owner;
  readonly asker: Owner;
  /** How many services stand between it and the top-level call. */
  readonly depth: number;
  readonly promise: Promise<Box>;
  /** Settles `promise`. It exists from the start, since the job's own factory may already ask for it. */
  readonly resolve: (outcome: Box | Promise<Box>) => void;
  /** Gone once it succeeds. A failed job keeps them, or a branch that outlasts it could start it again for ever. */
  waiters: Job[] | undefined;

  constructor(plan: Plan, owner: Owner, asker: Owner, parent: Job | undefined) {
    this.plan = plan;
    this.owner = owner;
    this.asker = asker;
    this.depth = (parent?.depth ?? 0) + (plan.registration ? 1 : 0);
    this.waiters = parent ? [parent] : [];
    let resolve!: Job["resolve"];
    this.promise = new Promise((settle) => {
      resolve = settle;
    });
    this.resolve = resolve;
  }

  /** Lets `waiter` share this construction, unless this one is waiting for it. */
  join(waiter: Job | undefined, mayLoop: boolean): Promise<Box> {
    if (waiter) {
      if (mayLoop) waiter.refuseCycle((job) => job === this);
      this.waiters?.push(waiter);
    }
    return this.promise;
  }

  /** Throws if a job that waits for this one is the very thing this one is about to wait for. */
  refuseCycle(isWanted: (job: Job) => boolean): void {
    const reached = explore<Job>([this], (job) => job.waiters ?? []);
    const wanted = [...reached.keys()].find((job) => job.waiters && isWanted(job));
    if (wanted === undefined) return;
    const turn = pathTo(wanted, reached).reverse();
    throw new Fault({ code: "CYCLE" }, [...turn.map((job) => job.plan), wanted.plan]);
  }
}
