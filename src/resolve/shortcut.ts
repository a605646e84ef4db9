// Where one scoped service is all that a plan waits for, only that service needs an async build. What stands
// above it is built in one go afterwards, on the sync path.

import { within } from "../errors/problem.js";
import { mayWait, type Plan, type Shortcut } from "../graph/plan.js";
import type { Context } from "../state/context.js";
import type { Owner } from "../state/owner.js";
import { AsyncBuild, isSync, start } from "./async.js";

/** Transients are listed once for each path to them, so the walk has to be bounded. */
const MAX_STEPS = 100;

/** The plan's shortcut, if this call can take it. */
export function shortcutFor(plan: Plan, asker: Owner): Shortcut | undefined {
  if (plan.shortcut === undefined) plan.shortcut = findShortcut(plan);
  if (!plan.shortcut || asker.kind !== "scope") return undefined;
  for (const { slot } of plan.shortcut.above)
    if (slot >= 0 && asker.slots[slot] !== undefined) return undefined;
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
function findShortcut(root: Plan): Shortcut | null | undefined {
  const before: [Plan, ...Plan[]][] = [];
  const above: Plan[] = [];
  const seen = new Set<Plan>();
  let [steps, visits, tooEarly] = [0, 0, false];
  const fits = (plan: Plan, outer: Plan[]): boolean => {
    const { lifetime } = plan;
    if (plan.ready || seen.has(plan)) return true;
    if (lifetime !== "transient") seen.add(plan);
    if (lifetime === "singleton" && !isSync(plan)) tooEarly = true;
    // A transient beside the step would have to be kept over the wait.
    if (isSync(plan))
      return (lifetime === "scoped" || lifetime === "singleton") && before.push([plan, ...outer]) > 0;
    if (mayWait(plan)) return lifetime === "scoped" && steps++ === 0 && before.push([plan, ...outer]) > 0;
    if (lifetime === "scoped" && plan.registration?.scope === undefined) above.push(plan);
    else if (lifetime !== "transient") return false;
    return ++visits < MAX_STEPS && plan.deps.every((dep) => fits(dep, [plan, ...outer]));
  };
  if (root.broken || root.contextual || mayWait(root)) return null;
  if (fits(root, []) && steps === 1) return { before, above };
  return tooEarly ? undefined : null;
}
