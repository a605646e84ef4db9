import { Fault } from "../errors/fault.js";
import { type Plan, successorsOf } from "./plan.js";
import { explore, pathTo } from "./search.js";

function exploreBroken(roots: readonly Plan[]): Map<Plan, Plan | undefined> {
  return explore(roots, (plan) => successorsOf(plan).filter((next) => next.broken));
}

/** The problem nearest to a broken plan, with the whole path to it. */
export function firstProblem(plan: Plan): Fault {
  const reached = exploreBroken([plan]);
  const culprit = [...reached.keys()].find((found) => found.problems.length > 0) as Plan;
  const { detail, steps } = culprit.problems[0] as Fault;
  return new Fault(detail, [...pathTo(culprit, reached), ...steps.slice(1)]);
}

/** Every problem that the plans lead to, each cause once, with a path from the service that has it. */
export function allProblems(roots: readonly Plan[]): Fault[] {
  const reached = exploreBroken(roots.filter((root) => root.broken));
  const faults: Fault[] = [];
  const seen = new Map<unknown, Set<unknown>>();
  for (const plan of reached.keys()) {
    for (const problem of plan.problems) {
      const cause = causeOf(plan, problem);
      const key = problem.detail.code === "NOT_REGISTERED" && problem.detail.keys?.wanted;
      if (seen.get(cause)?.has(key)) continue;
      seen.set(cause, (seen.get(cause) ?? new Set()).add(key));
      const consumer = plan.registration
        ? undefined
        : pathTo(plan, reached).findLast((step) => step.registration);
      faults.push(consumer ? new Fault(problem.detail, [consumer, ...problem.steps]) : problem);
    }
  }
  return faults;
}

/** Problems with the same cause have the same fix. */
function causeOf(plan: Plan, problem: Fault): unknown {
  if (plan.kind === "missing") return plan.source;
  return problem.detail.code === "TOO_DEEP" ? causeOf : problem.detail;
}
