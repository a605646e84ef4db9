// Gives a hot plan, and those that it calls, generated code.

import { within } from "../../errors/problem.js";
import { type Plan, Route } from "../../graph/plan.js";
import { NO_SUCH_SYMBOL } from "../../lifecycle/disposers.js";
import { adoptDisposable, adoptInstance } from "../../lifecycle/ownership.js";
import { ASYNC_DISPOSE, DISPOSE } from "../../registry/disposer.js";
import { put } from "../../state/instance-cache.js";
import type { Owner, Settings } from "../../state/owner.js";
import { adoptBuilt } from "../create.js";
import { get, getKept, prepare } from "../sync.js";
import { compileOnCall } from "./policy.js";
import { isInlinable, Source } from "./source.js";

/** How many functions one hot service may have generated, which bounds the pause. */
const MAX_FUNCTIONS = 32;

let refused = false;
let serial = 0;

/** The generator for a container's `compile` option. */
export function generatorFor(compile: boolean | "eager" | undefined): Settings["generator"] {
  const hot = compileOnCall(compile);
  return hot === 0 ? undefined : (plan, asker) => ++plan.calls >= hot && generateCode(plan, asker);
}

function generateCode(hot: Plan, asker: Owner): void {
  const queue = new Set([hot]);
  let budget = MAX_FUNCTIONS;
  for (const plan of queue) {
    if (budget === 0) return;
    if (plan.calls < 0) continue;
    plan.calls = -1;
    if (refused || plan.broken) continue;
    const generates = isInlinable(plan) && (plan.lifetime === "transient" || plan.lifetime === "scoped");
    for (const next of generates ? generate(plan, asker) : plan.deps) queue.add(next);
    if (generates) budget--;
  }
}

/** Returns the plans that the new code calls. */
function generate(plan: Plan, asker: Owner): Iterable<Plan> {
  const slotOf = (each: Plan): number => {
    prepare(each, asker);
    return each.slot;
  };
  const { text, constants, paths, called } = new Source(plan, slotOf);
  const unwind = (error: unknown, at: number): unknown => (paths[at] as Plan[]).reduce(within, error);
  const scope = {
    constants,
    unwind,
    adoptBuilt,
    adoptInstance,
    adoptDisposable,
    NO_SUCH_SYMBOL,
    get,
    getKept,
    put,
    ASYNC_DISPOSE,
    DISPOSE,
  };
  try {
    // The serial number stops the runtime from sharing one function, and what it learns, between equal shapes.
    // Copying the arguments into constants lets it treat them as such.
    slotOf(plan);
    [plan.generated, plan.plainDispose] = new Function(
      "scope",
      `"use strict"; const { ${Object.keys(scope)} } = scope; ${text} // ${serial++}`,
    )(scope);
    plan.route = Route.Generated;
  } catch {
    refused = true;
  }
  return called;
}
