import { type Detail, Fault, MAX_DEPTH } from "../errors/fault.js";
import { isHandle } from "../registry/modifiers.js";
import { undeclaredScope } from "../registry/options.js";
import { misuses, takesArguments } from "./assisted.js";
import { captives } from "./captives.js";
import { components } from "./components.js";
import { type Plan, successorsOf } from "./plan.js";
import { explore, pathTo, predecessors } from "./search.js";

/** Checks new plans, dependencies first. `expand` links one, and returns the new plans it leads to. */
export function analyse(roots: readonly Plan[], expand: (plan: Plan) => readonly Plan[]): void {
  const first = roots[0];
  // A program that resolves from the bottom up adds one plan at a time, and needs no search.
  if (first && roots.length === 1 && expand(first).length === 0) analyseGroup(roots);
  else for (const group of components(roots, expand)) analyseGroup(group);
}

function analyseGroup(group: readonly Plan[]): void {
  const first = group[0] as Plan;
  if (group.length === 1 && !first.deps.includes(first)) {
    measure(first);
    first.scopeBound = isScopeBound(first);
  } else analyseLoop(group);
  group.forEach(inspectRules);
  const broken = group.some(hasProblem);
  for (const plan of group) {
    plan.broken = broken;
    plan.analysed = true;
  }
}

const isBroken = (plan: Plan): boolean => plan.broken;
const hasProblem = (plan: Plan): boolean => plan.problems.length > 0 || successorsOf(plan).some(isBroken);

/** Plans that all lead to each other. That is sound only where a handle breaks every loop. */
function analyseLoop(group: readonly Plan[]): void {
  const members = new Set(group);
  for (const knot of components(group, (plan) => plan.deps.filter((dep) => members.has(dep)))) {
    reportCycles(knot);
    for (const plan of knot) measure(plan);
  }
  const holders = predecessors(group, successorsOf);
  const followers = (plan: Plan): Plan[] =>
    [...(holders.get(plan) ?? [])].filter(({ traits }) => traits.followsHolder);
  for (const plan of explore(group.filter(isScopeBound), followers).keys()) plan.scopeBound = true;
}

/** Reports enough cycles to pass through every plan of the knot. */
function reportCycles(knot: readonly Plan[]): void {
  const holders = predecessors(knot, (plan) => plan.deps);
  const reported = new Set<Plan>();
  for (const [start, closers] of holders) {
    if (reported.has(start) || start.registration === undefined) continue;
    const closes = (plan: Plan): boolean => closers.has(plan);
    const reached = explore([start], (plan) => plan.deps.filter((dep) => holders.has(dep)), closes);
    const last = [...reached.keys()].find(closes);
    if (last === undefined) continue;
    const cycle = pathTo(last, reached);
    for (const plan of cycle) reported.add(plan);
    report(start, { code: "CYCLE" }, [...cycle, start]);
  }
}

function measure(plan: Plan): void {
  let async = plan.mayWait;
  let contextual =
    isHandle(plan.kind) || plan.kind === "assisted" || plan.opaque || plan.lifetime === "resolution";
  let height = 0;
  for (const dep of plan.deps) {
    async ||= dep.async;
    contextual ||= dep.contextual;
    if (dep.height > height) height = dep.height;
  }
  plan.assisted = takesArguments(plan);
  plan.async = async;
  plan.contextual = contextual;
  plan.height = plan.registration ? height + 1 : height;
}

function isScopeBound(plan: Plan): boolean {
  return plan.traits.followsHolder
    ? successorsOf(plan).some((next) => next.scopeBound)
    : plan.traits.needsScope;
}

function inspectRules(plan: Plan): void {
  const { registration } = plan;
  for (const [detail, path] of misuses(plan)) report(plan, detail, path);
  if (registration === undefined) return;
  for (const flaw of registration.flaws) report(plan, flaw);
  const what = undeclaredScope(registration.scope, plan.planner.scopes);
  if (what) report(plan, { code: "INVALID_ARGUMENT", what, fix: "Correct the name, or add it to `scopes`." });
  const key = plan.later[0]?.registration;
  if (key && key.kind !== "scopeValue" && !key.place.replaces) {
    const notAValue = `${plan.name} is shared by ${key.name}, which does not come from the scope.`;
    report(plan, {
      code: "INVALID_ARGUMENT",
      what: notAValue,
      fix: `Register ${key.name} with { fromScope: true }.`,
    });
  }
  // Whatever stands higher is broken through this plan, and needs no report of its own.
  if (plan.height === MAX_DEPTH + 1 && !plan.deps.some((dep) => dep.broken || !dep.analysed)) {
    report(plan, { code: "TOO_DEEP" });
  }
  for (const path of captives(plan)) report(plan, { code: "CAPTIVE", holder: plan }, path);
}

function report(plan: Plan, detail: Detail, path: readonly Plan[] = [plan]): void {
  if (plan.problems.length === 0) plan.problems = [];
  (plan.problems as Fault[]).push(new Fault(detail, path));
}
