// Works out what a plan is like from its dependencies, and finds its wiring problems. It builds nothing.

import { type Captive, MAX_DEPTH, type Problem, TracedProblem } from "../errors/problem.js";
import { namesConsumer } from "../registry/consumers.js";
import { NONE } from "../registry/declaration.js";
import { consumers } from "../registry/dependency.js";
import { canCommit, neverCommitted } from "../registry/lifetimes.js";
import { undeclaredScope } from "../registry/options.js";
import { misuses, takesArguments } from "./assisted.js";
import { captives, scopeOpenedBy } from "./captives.js";
import { components } from "./components.js";
import { mayWait, type Plan, successorsOf } from "./plan.js";
import { explore, pathTo, predecessors } from "./search.js";

/** Checks a plan whose successors have all been checked. */
export function checkPlan(plan: Plan): void {
  measure(plan);
  applyRules(plan);
  plan.broken = hasProblem(plan);
  plan.checked = true;
}

/** Checks plans that all lead to each other. That is sound only where a handle breaks every loop. */
export function checkGroup(group: readonly Plan[]): void {
  const first = group[0] as Plan;
  if (group.length === 1 && !first.deps.includes(first)) {
    checkPlan(first);
    return;
  }
  const holders = predecessors(group, successorsOf);
  for (const knot of components(group, (plan) => plan.deps.filter((dep) => holders.has(dep)))) {
    reportCycles(knot);
    knot.forEach(measure);
  }
  const followers = (plan: Plan): Plan[] =>
    [...(holders.get(plan) as Set<Plan>)].filter(({ traits }) => traits.followsHolder);
  for (const plan of explore(group.filter(isScopeBound), followers).keys()) plan.scopeBound = true;
  const builders = (plan: Plan): Plan[] =>
    [...(holders.get(plan) as Set<Plan>)].filter((holder) => ownPartsOf(holder).includes(plan));
  for (const plan of explore(
    group.filter(({ commits }) => commits),
    builders,
  ).keys())
    plan.commits = true;
  group.forEach(applyRules);
  const broken = group.some(hasProblem);
  for (const plan of group) {
    plan.broken = broken;
    plan.checked = true;
  }
}

const isBroken = (plan: Plan): boolean => plan.broken;
const isScopeBound = (plan: Plan): boolean => plan.scopeBound;

/** What it builds, now or through a handle, that goes to its own owner. Which of several keys is not known yet. */
function ownPartsOf(plan: Plan): readonly Plan[] {
  const mayNot = plan.kind === "scoping" || plan.later.length > 1;
  return mayNot ? NONE : successorsOf(plan).filter(({ traits }) => traits.followsHolder);
}

function hasProblem(plan: Plan): boolean {
  return plan.problems !== undefined || successorsOf(plan).some(isBroken);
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
  const { deps, traits } = plan;
  let async = mayWait(plan);
  let assisted = plan.kind === "assisted";
  let contextual = assisted || plan.handle !== undefined || plan.opaque || plan.lifetime === "resolution";
  let commits = plan.registration?.onCommit !== undefined;
  let height = 0;
  for (let index = 0; index < deps.length; index++) {
    const dep = deps[index] as Plan;
    async ||= dep.async;
    contextual ||= dep.contextual;
    commits ||= dep.commits && dep.traits.followsHolder;
    assisted ||= dep.assisted && takesArguments(plan, dep);
    if (dep.height > height) height = dep.height;
  }
  plan.assisted = assisted;
  plan.async = async;
  plan.commits = plan.handle ? ownPartsOf(plan).some((part) => part.commits) : commits;
  plan.contextual = contextual;
  plan.height = plan.registration ? height + 1 : height;
  plan.scopeBound = traits.followsHolder ? successorsOf(plan).some(isScopeBound) : traits.needsScope;
}

const isAssisted = (plan: Plan): boolean => plan.assisted;

/** Each rule is behind a quick test, since nearly every plan passes, and start-up pays for each call. */
function applyRules(plan: Plan): void {
  const { registration, deps } = plan;
  if (successorsOf(plan).some(isAssisted))
    for (const [problem, path] of misuses(plan)) report(plan, problem, path);
  if (plan.handle?.modifier.values) checkValues(plan);
  if (registration === undefined) return;
  if (consumers.matter && plan.lifetime !== "transient" && namesConsumer(registration)) {
    const what = `${plan.name} asks for consumer(), so each consumer needs its own, and it is ${plan.lifetime}.`;
    report(plan, { code: "INVALID_ARGUMENT", what, fix: "Make it transient." });
  }
  const { problems, scope } = registration;
  for (const problem of problems) report(plan, problem);
  const what = scope && undeclaredScope(scope, plan.graph.scopes);
  if (what) report(plan, { code: "INVALID_ARGUMENT", what, fix: "Correct the name, or add it to `scopes`." });
  const key = plan.later[0]?.registration;
  if (key && key.kind !== "scopeValue" && !key.replaces) {
    report(plan, {
      code: "INVALID_ARGUMENT",
      what: `${plan.name} is shared by ${key.name}, which does not come from the scope.`,
      fix: `Register ${key.name} with { fromScope: true }.`,
    });
  }
  if (plan.commits && !canCommit(plan.lifetime)) {
    const part = [...explore([plan], ownPartsOf).keys()].find((each) => each.registration?.onCommit) as Plan;
    const [what, fix] = neverCommitted(part.name, plan.lifetime, plan.name);
    report(plan, { code: "INVALID_ARGUMENT", what, fix }, [...new Set([plan, part])]);
  }
  // Whatever stands higher is broken through this plan, and needs no report of its own.
  if (plan.height === MAX_DEPTH + 1 && !deps.some((dep) => dep.broken || !dep.checked))
    report(plan, { code: "TOO_DEEP" });
  if (deps.some(isScopeBound))
    for (const path of captives(plan))
      report(
        plan,
        { code: "CAPTIVE", holder: plan, owned: ownedOn(path), borrow: borrowing(plan, path.at(-1) as Plan) },
        path,
      );
}

/** How a singleton reaches a client that is kept between scopes. */
function borrowing(holder: Plan, { name, registration, later: [key] }: Plan): string | undefined {
  if (holder.lifetime !== "singleton" || !registration?.keepIdle) return undefined;
  const handle = `owned(${name}${key ? `, [${key.name}]` : ""})`;
  return registration.kind === "asyncFactory" ? `awaited(${handle})` : handle;
}

/** The handle nearest to the end of the path, as it is written, and as it would have to be to set that end. */
function ownedOn(path: readonly Plan[]): Captive["owned"] {
  const handle = path.findLast(({ kind }) => kind === "scoping");
  if (handle === undefined) return undefined;
  const [target, ...values] = handle.later.map(({ name }) => name || "...") as [string, ...string[]];
  return { target, values, canSet: (path.at(-1) as Plan).kind === "scopeValue" };
}

/** What `owned` is given values for has to be settable on the scope that it opens. */
function checkValues(plan: Plan): void {
  const opened = scopeOpenedBy(plan);
  for (const value of plan.later.slice(1)) {
    const { kind, name, registration } = value;
    if (registration === undefined || registration.replaces === "scopeValue") continue;
    const { scope = opened } = registration;
    const [what, fix] =
      kind === "scopeValue"
        ? [`it belongs to a "${scope}" scope, and the new one is a "${opened}" scope`, "Make them agree."]
        : ["it does not come from the scope", `Register ${name} with { fromScope: true }.`];
    if (kind !== "scopeValue" || scope !== opened)
      report(plan, { code: "INVALID_ARGUMENT", what: `owned(...) cannot set ${name}: ${what}.`, fix }, [
        plan,
        value,
      ]);
  }
}

function report(plan: Plan, problem: Problem, path: readonly Plan[] = [plan]): void {
  plan.problems ??= [];
  plan.problems.push(new TracedProblem(problem, path));
}
