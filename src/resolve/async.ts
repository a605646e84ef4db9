import { Fault, MAX_DEPTH, within } from "../errors/fault.js";
import { publish } from "../errors/publish.js";
import { OPEN, type Owner } from "../lifecycle/owner.js";
import { adopt } from "../lifecycle/ownership.js";
import { type Box, look, ON_STACK, setAside, vacate } from "../lifecycle/shelf.js";
import { finish } from "./build.js";
import { type Call, newCall } from "./call.js";
import { disposed } from "./existing.js";
import { Job } from "./job.js";
import { builds, make } from "./make.js";
import type { Routine } from "./routine.js";
import { blame, callFor, STORES, shelve } from "./stores.js";

/** Values travel in boxes, so that no promise ever looks at their `then`. */
type Outcome = Box | Promise<Box>;

/** The job whose own code is on the stack. A factory that uses a container it closed over is tied to it by this. */
let current: Job | undefined;

/** A job is asking for more than its plan lists. Only then can there be a cycle that the checks have not seen. */
let entering = false;

const MAX_NESTING = 100;
let nesting = 0;

/** Runs a routine from outside the engine, awaiting what is declared async. */
export async function enterAsync(routine: Routine, asker: Owner, call: Call | undefined): Promise<unknown> {
  const context = call ?? newCall(undefined, current);
  let box: Box;
  try {
    // Factories that ask for each other before their first `await` would otherwise fill the stack.
    if (nesting >= MAX_NESTING) await undefined;
    box = await begin(routine, asker, context);
  } catch (error) {
    throw publish(error);
  }
  if (asker.state !== OPEN) throw publish(disposed(routine.plan, asker));
  return box.value;
}

function begin(routine: Routine, asker: Owner, call: Call): Outcome {
  const { plan } = routine;
  call.job?.refuseCycle((job) => job.plan === plan && job.asker === asker);
  if ((call.job?.depth ?? 0) >= MAX_DEPTH) throw new Fault({ code: "TOO_DEEP" }, [plan]);
  const outer = entering;
  nesting++;
  entering = call.job !== undefined;
  asker.busy++;
  try {
    return settle(routine, asker, call);
  } finally {
    entering = outer;
    nesting--;
    asker.busy--;
    asker.teardown?.advance();
  }
}

function settle(routine: Routine, asker: Owner, call: Call): Outcome {
  const { plan } = routine;
  if (routine.ready) return routine;
  if (routine.sync || plan.broken) return { value: routine.run(asker, call) };

  const { slot } = routine;
  const store = STORES[plan.lifetime];
  const owner = store ? store.owner(routine, asker) : asker;
  const shelf = store?.shelf(routine, owner, call);
  const found = shelf && look(shelf, slot);
  if (found === ON_STACK) throw new Fault({ code: "CYCLE" }, [plan]);
  if (found instanceof Job) return found.join(call.job, entering);
  if (shelf && found) {
    shelve(routine, shelf, (found as Box).value);
    return found as Box;
  }
  if (owner.state !== OPEN) throw disposed(plan, owner);

  const job = new Job(plan, owner, asker, call.job);
  if (shelf) setAside(shelf, slot, job);
  owner.beginWait(plan);
  const { slots } = routine.engine;
  slots.countJobs(plan, 1);
  const end = (): void => {
    slots.countJobs(plan, -1);
    if (shelf) vacate(shelf, slot);
  };
  const succeed = (box: Box): Box => {
    end();
    job.waiters = undefined;
    if (shelf && owner.teardown?.reachedInstances !== true) shelve(routine, shelf, box.value);
    routine.sync ||= !plan.mayWait && !slots.hasJobs(plan) && routine.deps.every((dep) => dep.sync);
    owner.endWait(plan);
    return box;
  };
  const fail = (error: unknown): never => {
    end();
    const fault = store ? blame(within(error, plan), plan, owner, asker) : within(error, plan);
    owner.endWait(plan);
    throw fault;
  };

  let outcome: Outcome;
  try {
    outcome = construct(routine, job, { ...(callFor(routine, call) as Call), job });
  } catch (error) {
    outcome = Promise.reject(error);
  }
  const result = outcome instanceof Promise ? outcome.then(succeed, fail) : succeed(outcome);
  job.resolve(result);
  // The job's own promise is only for those who join it, and there may be none.
  job.promise.catch(ignore);
  return result;
}

/** Starts every dependency at once, and makes the instance when they are all there. */
function construct(routine: Routine, job: Job, call: Call): Outcome {
  const outcomes: Outcome[] = [];
  try {
    for (const dep of routine.deps) outcomes.push(settle(dep, job.owner, call));
  } catch (error) {
    // Branches already started go on under their owners; this caller has its answer.
    Promise.all(outcomes).catch(ignore);
    throw error;
  }
  return outcomes.some((outcome) => outcome instanceof Promise)
    ? Promise.all(outcomes).then((boxes) => complete(routine, job, boxes, call))
    : complete(routine, job, outcomes as Box[], call);
}

function complete(routine: Routine, job: Job, boxes: readonly Box[], call: Call): Outcome {
  const { plan, owner } = job;
  if (owner.state !== OPEN) throw new Fault({ code: "DISPOSED", closing: true });
  const args = boxes.map((box) => box.value);
  const outer = current;
  current = job;
  try {
    const value = make(routine, args, owner, call);
    if (plan.kind === "asyncFactory") {
      return Promise.resolve(value).then((result) => {
        adopt(owner, plan, result);
        return { value: result };
      });
    }
    const pending = builds(plan) ? finish(routine, value, args, owner) : undefined;
    return pending ? pending.then(() => ({ value })) : { value };
  } finally {
    current = outer;
  }
}

function ignore(): void {}
