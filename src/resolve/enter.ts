// The two ways into the engine, for scopes, handles and resolvers alike. Here problems become errors.

import { MAX_DEPTH, TracedProblem, traced } from "../errors/problem.js";
import { toError } from "../errors/to-error.js";
import type { Plan } from "../graph/plan.js";
import { advance } from "../lifecycle/teardown.js";
import { NONE } from "../registry/declaration.js";
import { type Context, newContext } from "../state/context.js";
import type { Box } from "../state/instance-cache.js";
import { OPEN, type Owner } from "../state/owner.js";
import { AsyncBuild, isSync, MAX_NESTING, stack, start } from "./async.js";
import { refuseDeadlock } from "./deadlock.js";
import { existing } from "./existing.js";
import { disposed } from "./lifetimes.js";
import { atEndOf, shortcutFor, startShortcut } from "./shortcut.js";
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

export function enterAsync(plan: Plan, asker: Owner, given?: Context, mayShortcut = true): Promise<unknown> {
  if (isSync(plan) || asker.state !== OPEN)
    return new Promise((resolve) => resolve(enter(plan, asker, given)));
  const context = given?.waiter ? given : newContext(given?.holder, given?.args, given?.call, stack.build);
  // Factories that ask for each other before their first `await` would otherwise fill the stack.
  if (stack.nesting >= MAX_NESTING) return Promise.resolve().then(() => enterAsync(plan, asker, context));
  const shortcut = mayShortcut && !context.waiter && shortcutFor(plan, asker);
  return new Promise((resolve, reject) => {
    let path: readonly Plan[] = NONE;
    const hear = ({ value, problem }: Outcome): void => {
      try {
        if (problem) throw atEndOf(path, problem);
        if (asker.state !== OPEN) throw disposed(plan, asker);
        // Only the async path can join what other callers have begun meanwhile.
        resolve(
          !shortcut
            ? value
            : asker.awaited?.length
              ? enterAsync(plan, asker, context, false)
              : enter(plan, asker),
        );
      } catch (error) {
        reject(toError(error));
      }
    };
    const outer = stack.unchecked;
    let started: Outcome | AsyncBuild | undefined;
    stack.unchecked = context.waiter !== undefined;
    stack.nesting++;
    asker.busy++;
    try {
      if (shortcut) [started, path] = startShortcut(shortcut, asker, context) ?? [undefined, NONE];
      else started = startChecked(plan, asker, context);
    } catch (error) {
      started = { problem: traced(error) };
    }
    stack.unchecked = outer;
    stack.nesting--;
    asker.busy--;
    advance(asker);
    if (started instanceof AsyncBuild) started.listen({ hear }, 0, context);
    else hear(started ?? {});
  });
}

interface Outcome {
  readonly value?: unknown;
  readonly problem?: TracedProblem | undefined;
}

function startChecked(plan: Plan, asker: Owner, context: Context): Box | AsyncBuild {
  const { waiter, args } = context;
  if (waiter && !args) refuseDeadlock(waiter, (build) => build.plan === plan && build.askerId === asker.id);
  if (waiter && waiter.depth >= MAX_DEPTH) throw new TracedProblem({ code: "TOO_DEEP" }, [plan]);
  return start(plan, asker, context);
}
