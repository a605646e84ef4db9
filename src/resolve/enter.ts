// The two ways into the engine, for scopes, handles and resolvers alike. Here problems become errors.

import { MAX_DEPTH, TracedProblem } from "../errors/problem.js";
import { toError } from "../errors/to-error.js";
import type { Plan } from "../graph/plan.js";
import { advance } from "../lifecycle/teardown.js";
import { type Context, newContext } from "../state/context.js";
import type { Box } from "../state/instance-cache.js";
import { OPEN, type Owner } from "../state/owner.js";
import { AsyncBuild, isSync, MAX_NESTING, stack, start } from "./async.js";
import { refuseDeadlock } from "./deadlock.js";
import { existing } from "./existing.js";
import { disposed } from "./lifetimes.js";
import { get } from "./sync.js";

export function enter(plan: Plan, asker: Owner, context?: Context): unknown {
  const outer = plan.enteredFor;
  // A factory that is called again with other arguments is recursion, not a cycle.
  if (asker.state !== OPEN || (outer === asker.id && context?.args === undefined))
    return enterUnusually(plan, asker);
  if (plan.calls >= 0) asker.container.settings.generator?.(plan, asker);
  let value: unknown;
  plan.enteredFor = asker.id;
  // A constructor may dispose its own scope; the teardown then waits for the construction to end.
  asker.busy++;
  try {
    value = get(plan, asker, context ?? (plan.contextual ? newContext() : undefined));
  } catch (error) {
    throw toError(error);
  } finally {
    plan.enteredFor = outer;
    asker.busy--;
    if (asker.state !== OPEN) advance(asker);
  }
  if (asker.state !== OPEN) throw toError(disposed(plan, asker));
  return value;
}

function enterUnusually(plan: Plan, asker: Owner): unknown {
  try {
    if (asker.state === OPEN) throw new TracedProblem({ code: "CYCLE" }, [plan]);
    return existing(plan, asker);
  } catch (error) {
    throw toError(error);
  }
}

export function enterAsync(plan: Plan, asker: Owner, given?: Context): Promise<unknown> {
  if (isSync(plan) || asker.state !== OPEN)
    return new Promise((resolve) => resolve(enter(plan, asker, given)));
  const context = given?.waiter ? given : newContext(given?.holder, given?.args, given?.call, stack.build);
  // Factories that ask for each other before their first `await` would otherwise fill the stack.
  if (stack.nesting >= MAX_NESTING) return Promise.resolve().then(() => enterAsync(plan, asker, context));
  return new Promise((resolve, reject) => {
    const hear = ({ value, problem }: Box & { problem?: TracedProblem | undefined }): void => {
      if (problem || asker.state !== OPEN) reject(toError(problem ?? disposed(plan, asker)));
      else resolve(value);
    };
    try {
      const started = begin(plan, asker, context);
      if (started instanceof AsyncBuild) started.listen({ hear }, 0, context);
      else hear(started);
    } catch (error) {
      reject(toError(error));
    }
  });
}

function begin(plan: Plan, asker: Owner, context: Context): Box | AsyncBuild {
  const { waiter, args } = context;
  if (waiter && !args) refuseDeadlock(waiter, (build) => build.plan === plan && build.askerId === asker.id);
  if (waiter && waiter.depth >= MAX_DEPTH) throw new TracedProblem({ code: "TOO_DEEP" }, [plan]);
  const outer = stack.unchecked;
  stack.unchecked = waiter !== undefined;
  stack.nesting++;
  asker.busy++;
  try {
    return start(plan, asker, context);
  } finally {
    stack.unchecked = outer;
    stack.nesting--;
    asker.busy--;
    advance(asker);
  }
}
