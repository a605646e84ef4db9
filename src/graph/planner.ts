// Turns dependencies and registrations into linked, checked plans. Each registration goes through this once.

import { errorAt } from "../errors/to-error.js";
import { NONE } from "../registry/declaration.js";
import type { Dependency } from "../registry/dependency.js";
import { type Lookup, lookupFor } from "../registry/lookup.js";
import type { Registration } from "../registry/registration.js";
import { checkGroup, checkPlan } from "./checks.js";
import { components } from "./components.js";
import { link } from "./links.js";
import { type Graph, Plan, successorsOf } from "./plan.js";

const SHALLOW = 32;

export function planDependency(graph: Graph, dependency: Dependency, lookup: Lookup): Plan {
  return complete(link(graph, dependency, lookup));
}

export function planRegistration(graph: Graph, registration: Registration): Plan {
  return complete(graph.planOf(registration));
}

/** The plan for an array that holds just this plan's instance. */
export function planListOf(graph: Graph, plan: Plan): Plan {
  const list = new Plan(graph, "list");
  list.deps = [plan];
  return complete(list);
}

/** Links and checks a plan and all that it leads to, dependencies first. */
function complete(plan: Plan): Plan {
  if (!checkShallow(plan, 0))
    for (const group of components([plan], (each) => expand(each).filter(({ checked }) => !checked)))
      checkGroup(group);
  // Only now, since `onWarning` may resolve something.
  const { duplicates, warn } = plan.graph;
  for (let copy = duplicates.found.shift(); copy; copy = duplicates.found.shift())
    warn?.(errorAt({ code: "DUPLICATE_CLASS", isStray: copy.isStray }, copy.plan));
  return plan;
}

/** Most graphs are shallow and have no loop, and need no search for one. It gives up where that is not so. */
function checkShallow(plan: Plan, depth: number): boolean {
  if (plan.checked) return true;
  if (depth === SHALLOW) return false;
  const successors = expand(plan);
  for (let index = 0; index < successors.length; index++)
    if (!checkShallow(successors[index] as Plan, depth + 1)) return false;
  checkPlan(plan);
  return true;
}

/** Links a plan to its dependencies, and returns all that it leads to. */
function expand(plan: Plan): readonly Plan[] {
  const { registration, graph } = plan;
  if (registration !== undefined && plan.deps === NONE) {
    const { dependencies = NONE, sharedBy } = registration;
    const lookup = lookupFor(registration);
    const deps: Plan[] = new Array(dependencies.length);
    for (let index = 0, argument = 0; index < deps.length; index++) {
      const dep = link(graph, dependencies[index] as Dependency, lookup);
      if (dep.kind === "assisted") dep.slot = argument++;
      deps[index] = dep;
    }
    plan.deps = deps;
    if (sharedBy !== undefined) plan.later = [link(graph, sharedBy, lookup)];
  }
  return successorsOf(plan);
}
