// Where one scoped service is all that a plan waits for, only that service needs an async build. What stands
// above it is built in one go afterwards, on the sync path. If anything else happens to the scope meanwhile, such as
// another call, a new value or its disposal, `Owner.leaveShortcut` first starts the builds that were left out.

import { within } from "../errors/problem.js";
import { mayWait, type Plan, type Shortcut } from "../graph/plan.js";
import type { Context } from "../state/context.js";
import type { Owner } from "../state/owner.js";
import { AsyncBuild, isSync, start } from "./async.js";
import { livesIn } from "./lifetimes.js";
import { prepare } from "./sync.js";

/** Transients are listed once for each path to them, so the walk has to be bounded. */
const MAX_STEPS = 100;

/** The plan's shortcut, if this call can take it. */
export function shortcutFor(plan: Plan, asker: Owner): Shortcut | undefined {
  if (plan.shortcut === undefined) plan.shortcut = findShortcut(plan, asker);
  if (!plan.shortcut || !livesIn(plan.shortcut.step, asker)) return undefined;
  for (const { slot } of plan.shortcut.above) if (asker.slots[slot] !== undefined) return undefined;
  return plan.shortcut;
}

/** Builds what comes before the wait, and gives the build to wait for, with its path. */
export function startShortcut(
  { before }: Shortcut,
  asker: Owner,
  context: Context,
): [AsyncBuild, readonly Plan[]] | undefined {
  let found: [AsyncBuild, readonly Plan[]] | undefined;
  for (const path of before) {
    try {
      const started = start(path[0], asker, context);
      if (started instanceof AsyncBuild) found = [started, path];
    } catch (error) {
      throw atEndOf(path, error);
    }
  }
  return found;
}

/** The failure of a path's first plan, as the last one sees it. */
export function atEndOf(path: readonly Plan[], thrown: unknown): unknown {
  return path.slice(1).reduce(within, thrown);
}

/** Gives `undefined` if it is too early to tell, as while an async singleton has yet to be built. */
function findShortcut(root: Plan, asker: Owner): Shortcut | null | undefined {
  const before: [Plan, ...Plan[]][] = [];
  const above: Plan[] = [];
  const seen = new Set<Plan>();
  const steps: Plan[] = [];
  let [visits, tooEarly] = [0, false];
  const fits = (plan: Plan, outer: Plan[]): boolean => {
    const { lifetime } = plan;
    if (plan.ready || seen.has(plan)) return true;
    if (lifetime !== "transient") seen.add(plan);
    if (lifetime === "singleton" && !isSync(plan)) tooEarly = true;
    if (isSync(plan) || mayWait(plan)) before.push([plan, ...outer]);
    // A transient beside the step would have to be kept over the wait.
    if (isSync(plan)) return lifetime === "scoped" || lifetime === "singleton";
    const isLocal = lifetime === "scoped" && (plan.scope === undefined || mayWait(plan));
    prepare(plan, asker);
    if (mayWait(plan)) return isLocal && steps.push(plan) === 1;
    if (isLocal) above.push(plan);
    else if (lifetime !== "transient") return false;
    return ++visits < MAX_STEPS && plan.deps.every((dep) => fits(dep, [plan, ...outer]));
  };
  if (root.broken || root.contextual || mayWait(root)) return null;
  if (fits(root, []) && steps[0]) return { step: steps[0], before, above };
  return tooEarly ? undefined : null;
}
