// Finds the plan for a dependency that is asked for from outside, and remembers it until the registrations change.

import { errorAt } from "../errors/to-error.js";
import { OverrideCheck } from "../graph/overrides.js";
import type { Plan } from "../graph/plan.js";
import { planDependency } from "../graph/planner.js";
import { queryOf } from "../graph/query.js";
import { checkDependency, type Dependency, follow, modifierOf } from "../registry/dependency.js";
import { type Lookup, OUTSIDE } from "../registry/lookup.js";
import { checkToken, isToken, KIND, kindOf, nameOf, type Token } from "../registry/token.js";
import { CLOSED, type ContainerState, type Owner } from "../state/owner.js";
import { familyOf } from "../state/tree.js";

/** Tokens and keys can be strings from outside, so the tree is emptied when it has this many branches. */
const CAPACITY = 30_000;

export function planFor(asker: Owner, dependency: Dependency, lookup: Lookup = OUTSIDE): Plan {
  const { container } = asker;
  const known = lookup === OUTSIDE ? container.entries.get(dependency) : undefined;
  if (known) return known;
  const isPlain = isToken(dependency);
  if (!isPlain) checkDependency("The token to resolve", dependency);
  if (asker.state === CLOSED) throw closed(asker, dependency);
  return isPlain && lookup === OUTSIDE
    ? planAnew(container, dependency, lookup)
    : planInTree(container, dependency, lookup);
}

/** Equal modifiers end at one branch of the tree, so that `resolve(all(T))` in a loop is planned once. */
function planInTree(container: ContainerState, dependency: Dependency, lookup: Lookup): Plan {
  queryOf(dependency, lookup);
  if (container.lookups && container.lookups.size > CAPACITY) {
    container.entries.clear();
    container.lookups = undefined;
  }
  container.lookups ??= { tree: new Map(), size: 0 };
  const { lookups } = container;
  let branch = lookups.tree;
  const descend = (key: unknown): void => {
    if (!branch.has(key) && ++lookups.size) branch.set(key, new Map());
    branch = branch.get(key) as typeof branch;
  };
  descend(lookup.pinned ?? lookup.module);
  descend(lookup.key);
  descend(lookup.asker);
  let inner = dependency;
  for (let modifier = modifierOf(inner); modifier?.of !== undefined; modifier = modifierOf(inner)) {
    const isRef = modifier[KIND] === "ref";
    inner = isRef ? follow(modifier) : modifier.of;
    if (isRef) continue;
    descend(modifier[KIND]);
    descend(modifier.key ?? modifier.make ?? modifier.gather);
    if (modifier.values) for (const value of [modifier.values.length, ...modifier.values]) descend(value);
  }
  descend(inner);
  // The branch itself is the one key that no token can be.
  const plan = (branch.get(branch) as Plan | undefined) ?? planAnew(container, dependency, lookup);
  if (plan.kind !== "missing") branch.set(branch, plan);
  return plan;
}

function planAnew(container: ContainerState, dependency: Dependency, lookup: Lookup): Plan {
  const plan = planDependency(container.graph, dependency, lookup);
  checkOverrides(container, plan);
  // Misses are not kept, since a token can be a string from outside.
  if (lookup === OUTSIDE && plan.kind !== "missing") container.entries.set(dependency, plan);
  return plan;
}

/** Warns if the plan leads to a consumer that an override misses. */
export function checkOverrides(container: ContainerState, plan: Plan, consumer?: Plan): void {
  container.overrides ??= new OverrideCheck(container.graph, container.settings.warn);
  container.overrides.visit(plan, consumer);
}

/** The same for what a factory has just asked its resolver for. The factory may be running for a child container. */
export function checkOverridesLate(container: ContainerState, plan: Plan, factory: Plan): void {
  for (const member of familyOf(container)) checkOverrides(member, plan, factory);
}

export function isRegistered(asker: Owner, token: Token, lookup: Lookup = OUTSIDE): boolean {
  const isScope = kindOf(token) === "scope";
  if (!isScope) checkToken("The token given to isRegistered()", token);
  if (asker.state === CLOSED) throw closed(asker, token);
  return isScope || asker.container.graph.registry.find(token, lookup) !== undefined;
}

function closed({ advice }: Owner, dependency: Dependency): Error {
  const name = isToken(dependency) ? nameOf(dependency) : "";
  return errorAt({ code: "DISPOSED", closing: false, advice }, { name, label: "asked for" });
}
