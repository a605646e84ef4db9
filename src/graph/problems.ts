// Collects the problems that broken plans lead to, with their paths.

import { TracedProblem } from "../errors/problem.js";
import { type Plan, successorsOf } from "./plan.js";
import { explore, pathTo } from "./search.js";

function exploreBroken(roots: readonly Plan[]): Map<Plan, Plan | undefined> {
  return explore(roots, (plan) => successorsOf(plan).filter((next) => next.broken));
}

/** The problem nearest to a broken plan, with the whole path to it. */
export function firstProblem(plan: Plan): TracedProblem {
  const reached = exploreBroken([plan]);
  const culprit = [...reached.keys()].find((found) => found.problems) as Plan;
  const { problem, path } = (culprit.problems as TracedProblem[])[0] as TracedProblem;
  return new TracedProblem(problem, [...pathTo(culprit, reached), ...path.slice(1)]);
}

/** Every problem that the plans lead to, each cause once, with a path from the service that has it. */
export function allProblems(roots: readonly Plan[]): TracedProblem[] {
  const reached = exploreBroken(roots);
  const found: TracedProblem[] = [];
  const seen = new Map<unknown, Set<unknown>>();
  for (const plan of reached.keys()) {
    for (const { problem, path } of plan.problems ?? []) {
      // Problems with the same cause have the same fix.
      const cause = plan.kind === "missing" ? plan.source : problem.code === "TOO_DEEP" ? seen : problem;
      const key = problem.code === "NOT_REGISTERED" && (problem.keys?.wanted ?? problem.viewer);
      if (seen.get(cause)?.has(key)) continue;
      seen.set(cause, (seen.get(cause) ?? new Set()).add(key));
      const consumer = plan.registration
        ? undefined
        : pathTo(plan, reached).findLast((step) => step.registration);
      found.push(new TracedProblem(problem, consumer ? [consumer, ...path] : path));
    }
  }
  return found;
}
