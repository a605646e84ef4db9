import { Fault, MAX_DEPTH } from "../errors/fault.js";
import { publish } from "../errors/publish.js";
import { OPEN, type Owner } from "../lifecycle/owner.js";
import { adopt } from "../lifecycle/ownership.js";
import { type Box, look, ON_STACK } from "../lifecycle/shelf.js";
import { finish } from "./build.js";
import { type Call, newCall } from "./call.js";
import { disposed } from "./existing.js";
import { Job, type Listener, MAX_NESTING } from "./job.js";
import { builds, make } from "./make.js";
import type { Routine } from "./routine.js";
import { callFor, shelve } from "./stores.js";

/** The job whose own code is on the stack. A factory that uses a container it closed over is tied to it by this. */
let current: Job | undefined;

/** A job is asking late, or for more than its plan lists. Only then can there be a cycle that the checks have not seen. */
let entering = false;

/** How many entries and jobs are starting, one inside the other. */
let nesting = 0;

// A function that holds a closure allocates on every call, even if it never makes that closure. So those that
// run for each service leave theirs to helpers.

/** Runs a routine from outside the engine, awaiting what is declared async. */
export function enterAsync(routine: Routine, asker: Owner, given: Call = newCall()): Promise<unknown> {
  const call = given.job || !current ? given : { ...given, job: current };
  // Factories that ask for each other before their first `await` would otherwise fill the stack.
  if (nesting >= MAX_NESTING) return Promise.resolve().then(() => enterAsync(routine, asker, call));
  return new Promise((resolve, reject) => {
    const hear = (outcome: Box | Fault): void => {
      if (outcome instanceof Fault) reject(publish(outcome));
      else if (asker.state !== OPEN) reject(publish(disposed(routine.plan, asker)));
      else resolve(outcome.value);
    };
    try {
      const started = begin(routine, asker, call);
      if (started instanceof Job) started.listen({ hear }, 0, call);
      else hear(started);
    } catch (error) {
      reject(publish(error));
    }
  });
}

function begin(routine: Routine, asker: Owner, call: Call): Box | Job {
  const { plan } = routine;
  if (call.args === undefined)
    call.job?.refuseCycle((job) => job.routine.plan === plan && job.asker === asker);
  if ((call.job?.depth ?? 0) >= MAX_DEPTH) throw new Fault({ code: "TOO_DEEP" }, [plan]);
  const outer = entering;
  entering = call.job !== undefined;
  nesting++;
  asker.busy++;
  try {
    return start(routine, asker, call);
  } finally {
    entering = outer;
    nesting--;
    asker.busy--;
    asker.teardown?.advance();
  }
}

/** Gives the instance if it can be had at once, and otherwise the job that will make it. */
function start(routine: Routine, asker: Owner, call: Call): Box | Job {
  const { plan, store } = routine;
  if (routine.ready) return routine;
  if (routine.sync || plan.broken) return { value: routine.run(asker, call) };

  const owner = store ? store.owner(routine, asker) : asker;
  const shelf = store?.shelf(routine, owner, call);
  const found = shelf && look(shelf, routine.slot);
  if (found === ON_STACK) throw new Fault({ code: "CYCLE" }, [plan]);
  if (found instanceof Job) {
    if (entering) call.job?.refuseCycle(is(found));
    if (call.job) found.waiters?.push(call.job);
    return found;
  }
  if (shelf && found) {
    shelve(routine, shelf, (found as Box).value);
    return found as Box;
  }
  if (owner.state !== OPEN) throw disposed(plan, owner);

  const job = new Job(routine, owner, asker, shelf, call);
  const { resolution, keeper, args } = callFor(routine, call) as Call;
  const assembly = new Assembly(job, { resolution, keeper, job, args });
  const delay = store?.delay?.(owner) ?? (nesting >= MAX_NESTING ? Promise.resolve() : undefined);
  if (delay) delay.then(assembly.gatherLate.bind(assembly));
  else assembly.gather();
  if (job.outcome instanceof Fault) throw job.outcome;
  return job.outcome ?? job;
}

function is(wanted: Job): (job: Job) => boolean {
  return (job) => job === wanted;
}

/** A job's work: it starts every dependency at once, and makes the instance when they are all there. */
class Assembly implements Listener {
  private readonly job: Job;
  private readonly call: Call;
  private readonly args: unknown[];
  private missing = 0;

  constructor(job: Job, call: Call) {
    this.job = job;
    this.call = call;
    this.args = new Array(job.routine.deps.length);
  }

  gather(): void {
    const { job, call, args } = this;
    nesting++;
    try {
      for (let index = 0; index < args.length; index++) {
        const started = start(job.routine.deps[index] as Routine, job.owner, call);
        if (started instanceof Job) {
          this.missing++;
          started.listen(this, index, call);
        } else args[index] = started.value;
      }
    } catch (error) {
      job.fail(error);
      return;
    } finally {
      nesting--;
    }
    if (this.missing === 0) this.complete();
  }

  /** While it waited, one of its dependencies may have come to wait for it. */
  gatherLate(): void {
    entering = true;
    this.gather();
    entering = false;
  }

  hear(outcome: Box | Fault, index: number): void {
    if (outcome instanceof Fault) this.job.fail(outcome);
    else {
      this.args[index] = outcome.value;
      if (--this.missing === 0 && this.job.outcome === undefined) this.complete();
    }
  }

  private complete(): void {
    const { job, call, args } = this;
    const { routine, owner } = job;
    const { plan } = routine;
    const outer = current;
    let value: unknown;
    let pending: Promise<unknown> | undefined;
    try {
      if (owner.state !== OPEN) throw new Fault({ code: "DISPOSED", closing: true });
      current = job;
      value = make(routine, args, owner, call);
      if (plan.kind === "asyncFactory") pending = Promise.resolve(value);
      else if (builds(plan)) pending = finish(plan, value, args, owner);
    } catch (error) {
      current = outer;
      job.fail(error);
      return;
    }
    current = outer;
    if (pending === undefined) job.succeed(value);
    else settle(job, pending, value);
  }
}

/** Ends a job once its async factory or its `@postConstruct` has. */
function settle(job: Job, pending: Promise<unknown>, instance: unknown): void {
  const { plan } = job.routine;
  const adopted =
    plan.kind === "asyncFactory"
      ? pending.then((value) => {
          instance = value;
          adopt(job.owner, plan, value);
        })
      : pending;
  adopted.then(
    () => job.succeed(instance),
    (error) => job.fail(error),
  );
}
