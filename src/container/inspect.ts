// `validate` and `inspect`: plans everything that a container has, and counts what is alive.

import { describe, type ProblemInfo, type ServiceInfo } from "../graph/describe.js";
import type { Plan } from "../graph/plan.js";
import { planDependency, planRegistration } from "../graph/planner.js";
import { isShared } from "../lifecycle/leases/shared-owner.js";
import { originalOf } from "../registry/consumers.js";
import { OUTSIDE } from "../registry/lookup.js";
import type { Registration } from "../registry/registration.js";
import { checkOverrides } from "../resolve/lookup.js";
import { instanceAt } from "../state/instance-cache.js";
import type { ContainerState, Owner } from "../state/owner.js";
import { childrenOf, containerOf } from "../state/tree.js";

/** An open scope or child container. */
export interface ScopeInfo {
  name: string | null;
  kind: "scope" | "container";
  /** How many shared instances, values and undisposed transients it holds. */
  instances: number;
  scopes: ScopeInfo[];
}

/** A container's graph and what is alive in it, as plain JSON data. */
export interface Inspection {
  services: ServiceInfo[];
  problems: ProblemInfo[];
  /** The scopes open directly under the container, oldest first. */
  scopes: ScopeInfo[];
}

/** The plan of every registration that the container can use, and of those decorated classes met so far that pass the test. */
export function planEverything(
  container: ContainerState,
  declared?: (registration: Registration) => boolean,
): Plan[] {
  const { graph } = container;
  const { registry } = graph;
  const plans = [
    ...registry.list().map((each) => planRegistration(graph, each)),
    ...registry
      .decorated()
      .filter((token) => !registry.every(token)[0]?.into)
      .map((token) => planDependency(graph, token, OUTSIDE)),
  ];
  if (declared)
    for (const each of registry.listDeclared()) if (declared(each)) plans.push(planRegistration(graph, each));
  for (const plan of plans) checkOverrides(container, plan);
  return plans;
}

export function inspect(container: ContainerState): Inspection {
  const counts = new Map<Registration, number>();
  const census = (owner: Owner): number => {
    const held = heldBy(owner);
    for (const registration of held.map(originalOf))
      counts.set(registration, (counts.get(registration) ?? 0) + 1);
    return held.length;
  };
  const visit = (owner: Owner): ScopeInfo => ({
    name: owner.name ?? null,
    kind: owner.kind === "container" ? "container" : "scope",
    instances: census(owner),
    scopes: childrenOf(owner).map(visit),
  });
  const { scopes } = visit(container.owner);
  for (let outer = container.parent; outer !== undefined; outer = outer.parent) census(outer.owner);
  return {
    ...describe(
      planEverything(container, (each) => counts.has(each)),
      counts,
      (plan) => statesOf(plan, container),
    ),
    scopes,
  };
}

function statesOf(plan: Plan, from: ContainerState): Pick<ServiceInfo, "idle" | "retiring"> {
  const { registration, lifetime } = plan;
  if (lifetime !== "shared") return {};
  const lender = containerOf(plan, from).lenders.get(registration as Registration);
  const built = (lender?.owners() ?? [])
    .filter(isShared)
    .filter((each) => instanceAt(each, lender?.plan.slot as number));
  const retiring = built.filter(({ retiredBy }) => retiredBy).length;
  return {
    ...(registration?.keepIdle && { idle: built.filter(({ idle }) => idle).length }),
    ...(retiring > 0 && { retiring }),
  };
}

/** One registration for each instance that the owner holds. */
function heldBy(owner: Owner): Registration[] {
  const { container, kind, owned = [] } = owner;
  const held: Registration[] = [];
  for (const [registration, slot] of container.slots.numbers) {
    const { lifetime } = registration;
    const caches =
      kind === "scope"
        ? lifetime === "scoped"
          ? [owner]
          : []
        : lifetime === "singleton"
          ? [container.singletons]
          : (container.lenders.get(registration)?.owners() ?? []);
    for (const cache of caches) if (instanceAt(cache, slot)) held.push(registration);
  }
  for (let index = 1; index < owned.length; index += 2) {
    const { traits, registration } = owned[index] as Plan;
    if (traits.followsHolder && registration) held.push(registration);
  }
  return held;
}
