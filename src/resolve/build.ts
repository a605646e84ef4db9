import { Fault, within } from "../errors/fault.js";
import { failure } from "../errors/publish.js";
import type { Plan } from "../graph/plan.js";
import { OPEN, type Owner } from "../lifecycle/owner.js";
import { adopt } from "../lifecycle/ownership.js";
import { look, ON_STACK } from "../lifecycle/shelf.js";
import type { Registration } from "../registry/registration.js";
import type { Call } from "./call.js";
import { builds, construct, declaredAsync, initialise, make } from "./make.js";
import type { Routine } from "./routine.js";
import { blame, callFor, type Store, shelve } from "./stores.js";

/** Builds a new instance of any plan, synchronously. */
export function build(routine: Routine, owner: Owner, call: Call | undefined): unknown {
  const { plan, deps } = routine;
  try {
    if (plan.async && declaredAsync(plan)) throw new Fault({ code: "ASYNC_REQUIRED" });
    const args: unknown[] = [];
    for (let index = 0; index < deps.length; index++) {
      const dep = deps[index] as Routine;
      args.push(dep.ready ? dep.value : dep.run(owner, call));
    }
    const value = make(routine, args, owner, call);
    if (!builds(plan)) return value;
    if (finish(plan, value, args, owner)?.catch(() => {})) throw new Fault({ code: "ASYNC_REQUIRED" });
    return value;
  } catch (error) {
    throw within(error, plan);
  }
}

/** Builds a class for an adapter that has looked up the dependencies itself. The class's errors pass as they are. */
export function buildFrom(plan: Plan, args: unknown[], owner: Owner): object {
  if (!declaredAsync(plan)) {
    const value = construct(plan.registration as Registration, args);
    if (!finish(plan, value, args, owner)?.catch(() => {})) return value;
  }
  throw failure({ code: "ASYNC_REQUIRED" }, plan);
}

/**
 * Initialises a new instance and gives it to its owner. It does so even if initialising fails, since the
 * constructor may already hold resources. Returns a promise if a hook does.
 */
export function finish(
  plan: Plan,
  value: unknown,
  args: unknown[],
  owner: Owner,
): Promise<unknown> | undefined {
  let pending: Promise<unknown> | undefined;
  try {
    pending = initialise((plan.registration as Registration).declaration, value, args);
  } finally {
    if (pending === undefined) adopt(owner, plan, value);
  }
  return pending && adoptAfter(pending, owner, plan, value);
}

function adoptAfter(pending: Promise<unknown>, owner: Owner, plan: Plan, value: unknown): Promise<unknown> {
  owner.beginWait(plan);
  const settle = (): void => {
    adopt(owner, plan, value);
    owner.endWait(plan);
  };
  return pending.then(settle, (error) => {
    settle();
    throw error;
  });
}

/** Gives the shared instance, building it if there is none. */
export function share(routine: Routine, asker: Owner, call: Call | undefined): unknown {
  const { plan, slot } = routine;
  const store = routine.store as Store;
  const owner = store.owner(routine, asker);
  const shelf = store.shelf(routine, owner, call);
  const found = look(shelf, slot);
  if (found === ON_STACK) throw new Fault({ code: "CYCLE" }, [plan]);
  if (found !== undefined && "underway" in found) throw new Fault({ code: "ASYNC_REQUIRED" }, [plan]);
  let value = found?.value;
  if (found === undefined) {
    if (owner.state !== OPEN) throw new Fault({ code: "DISPOSED", closing: true }, [plan]);
    if (store.delay?.(owner)) throw new Fault({ code: "ASYNC_REQUIRED" }, [plan]);
    shelf.slots[slot] = null;
    try {
      value = routine.construct(owner, callFor(routine, call));
    } catch (error) {
      shelf.slots[slot] = undefined;
      throw blame(error, plan, owner, asker);
    }
  }
  shelve(routine, shelf, value);
  return value;
}
