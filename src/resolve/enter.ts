import { Fault } from "../errors/fault.js";
import { publish } from "../errors/publish.js";
import { OPEN, type Owner } from "../lifecycle/owner.js";
import { type Call, newCall } from "./call.js";
import { disposed, existing } from "./existing.js";
import type { Routine } from "./routine.js";

/** Runs a routine from outside the engine. Every synchronous way in, handles included, comes through here. */
export function enter(routine: Routine, asker: Owner, call?: Call): unknown {
  const outer = routine.enteredFor;
  // A factory that is called again with other arguments is recursion, not a cycle.
  if (asker.state !== OPEN || (outer === asker.id && call?.args === undefined))
    return enterUnusually(routine, asker);
  if (routine.countdown !== 0 && --routine.countdown === 0) routine.engine.heated(routine);
  let value: unknown;
  routine.enteredFor = asker.id;
  // A constructor may dispose its own scope; the teardown then waits for the construction to end.
  asker.busy++;
  try {
    value = routine.run(asker, call ?? (routine.plan.contextual ? newCall() : undefined));
  } catch (error) {
    throw publish(error);
  } finally {
    routine.enteredFor = outer;
    asker.busy--;
    if (asker.state !== OPEN) asker.teardown?.advance();
  }
  if (asker.state !== OPEN) throw publish(disposed(routine.plan, asker));
  return value;
}

function enterUnusually(routine: Routine, asker: Owner): unknown {
  try {
    if (asker.state === OPEN) throw new Fault({ code: "CYCLE" }, [routine.plan]);
    return existing(routine, asker);
  } catch (error) {
    throw publish(error);
  }
}
