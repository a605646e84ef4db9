// The two ways into the engine, for scopes, handles and resolvers alike. Here problems become errors.

import { MAX_DEPTH, TracedProblem, traced } from "../errors/problem.js";
import { toError } from "../errors/to-error.js";
import type { Plan, Shortcut } from "../graph/plan.js";
import { advance } from "../lifecycle/teardown.js";
import { NONE } from "../registry/declaration.js";
import { type Context, newContext } from "../state/context.js";
import type { Box } from "../state/instance-cache.js";
import { OPEN, type Owner } from "../state/owner.js";
import { AsyncBuild, isSync, type Listener, MAX_NESTING, stack, start } from "./async.js";
import { refuseDeadlock } from "./deadlock.js";
import { existing } from "./existing.js";
import { disposed } from "./lifetimes.js";
import { atEndOf, shortcutFor, startShortcut } from "./shortcut.js";
import { get } from "./sync.js";

export function enter(plan: Plan, asker: Owner, context?: Context): unknown {
  asker.leaveShortcut?.();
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
  asker.leaveShortcut?.();
  const context = given?.waiter ? given : newContext(given?.holder, given?.args, given?.call, stack.build);
  // Factories that ask for each other before their first `await` would otherwise fill the stack.
  if (stack.nesting >= MAX_NESTING) return Promise.resolve().then(() => enterAsync(plan, asker, context));
  const shortcut = context.waiter ? undefined : shortcutFor(plan, asker);
  return new Promise((resolve, reject) =>
    new AsyncCall(plan, asker, context, resolve, reject).begin(shortcut),
  );
}

/** One call of `enterAsync`, until its promise settles. */
class AsyncCall implements Listener {
  private readonly plan: Plan;
  private readonly asker: Owner;
  private readonly context: Context;
  private readonly resolve: (value: unknown) => void;
  private readonly reject: (error: unknown) => void;
  /** While it is on a shortcut, the path to the build that it waits for. */
  private path: readonly Plan[] | undefined = undefined;
  /** Tells the build that it waits for from one that it has stopped waiting for. */
  private turn = 0;

  constructor(
    plan: Plan,
    asker: Owner,
    context: Context,
    resolve: (value: unknown) => void,
    reject: (error: unknown) => void,
  ) {
    this.plan = plan;
    this.asker = asker;
    this.context = context;
    this.resolve = resolve;
    this.reject = reject;
  }

  begin(shortcut?: Shortcut): void {
    const { plan, asker, context } = this;
    const outer = stack.unchecked;
    let started: Outcome | AsyncBuild | undefined;
    if (this.path) this.path = asker.leaveShortcut = undefined;
    stack.unchecked = context.waiter !== undefined;
    stack.nesting++;
    asker.busy++;
    try {
      if (shortcut) [started, this.path] = startShortcut(shortcut, asker, context) ?? [undefined, NONE];
      // The step's own constructor may have begun the teardown, or another call.
      if (!shortcut || asker.state !== OPEN || asker.leaveShortcut)
        [started, this.path] = [startChecked(plan, asker, context), undefined];
    } catch (error) {
      [started, this.path] = [{ problem: traced(error) }, undefined];
    }
    stack.unchecked = outer;
    stack.nesting--;
    asker.busy--;
    advance(asker);
    if (!(started instanceof AsyncBuild)) this.hear(started ?? {}, ++this.turn);
    else {
      if (this.path) asker.leaveShortcut = this.begin.bind(this, undefined);
      started.listen(this, ++this.turn, context);
    }
  }

  hear({ value, problem }: Outcome, turn: number): void {
    const { plan, asker, path } = this;
    if (turn !== this.turn) return;
    if (path) asker.leaveShortcut = undefined;
    try {
      if (problem) throw atEndOf(path ?? NONE, problem);
      if (asker.state !== OPEN) throw disposed(plan, asker);
      // Only the async path can join what earlier callers have under way.
      if (path && asker.awaited?.length) this.begin();
      else this.resolve(path ? enter(plan, asker) : value);
    } catch (error) {
      this.reject(toError(error));
    }
  }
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
