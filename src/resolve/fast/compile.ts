import { within } from "../../errors/fault.js";
import type { Plan } from "../../graph/plan.js";
import { ASYNC_DISPOSE, DISPOSE } from "../../lifecycle/disposers.js";
import { adopt, adoptInstance } from "../../lifecycle/ownership.js";
import { put } from "../../lifecycle/shelf.js";
import { share } from "../build.js";
import { type Routine, type Run, Shortcut } from "../routine.js";
import { isInlinable, Source } from "./source.js";

/** How many functions one hot service may have generated, which bounds the pause. */
const MAX_FUNCTIONS = 32;

let refused = false;
let serial = 0;

/** Replaces the closures of a hot routine, and of those it calls, with generated code. */
export function compile(hot: Routine): void {
  const queue = new Set([hot]);
  let budget = MAX_FUNCTIONS;
  for (const routine of queue) {
    const { plan } = routine;
    if (refused || budget === 0) return;
    // What outlasts scopes is built too seldom to be worth it.
    if (routine.compiled || routine.ready || plan.broken || plan.traits.outlivesScopes) continue;
    routine.compiled = true;
    for (const next of isInlinable(plan) ? generate(routine) : routine.deps) queue.add(next);
    if (isInlinable(plan)) budget--;
  }
}

function generate(routine: Routine): Iterable<Routine> {
  const { text, constants, paths, called } = new Source(routine);
  const unwind = (error: unknown, at: number): unknown => (paths[at] as Plan[]).reduce(within, error);
  const scope = { constants, unwind, adopt, adoptInstance, share, put, ASYNC_DISPOSE, DISPOSE };
  let factory: (...args: unknown[]) => [construct: Run, run: Run | undefined];
  try {
    // The serial number stops the runtime from sharing one function, and what it learns, between equal shapes.
    // Copying the arguments into constants lets it treat them as such.
    const names = Object.keys(scope);
    factory = new Function(
      "scope",
      `"use strict"; const { ${names} } = scope; ${text} // ${serial++}`,
    ) as typeof factory;
  } catch {
    refused = true;
    return [];
  }
  const [construct, run] = factory(scope);
  routine.construct = construct;
  routine.run = run ?? (routine.plan.lifetime === "transient" ? construct : routine.run);
  routine.shortcut = routine.plan.lifetime === "scoped" ? Shortcut.Slot : Shortcut.None;
  return called;
}
