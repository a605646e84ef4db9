import { describe, type ProblemInfo, type ServiceInfo } from "../graph/describe.js";
import type { Plan } from "../graph/plan.js";
import type { Owner } from "../lifecycle/owner.js";
import { instanceAt, type Shelf } from "../lifecycle/shelf.js";
import type { Registration } from "../registry/registration.js";
import type { Engine } from "../resolve/engine.js";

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

/** The plan of every registration that the container can use. */
export function planEverything(engine: Engine): Plan[] {
  const { planner, registry } = engine;
  const plans = [
    ...planner.planEach(registry.list()),
    ...registry.decorated().map((token) => planner.plan(token)),
  ];
  for (const plan of plans) engine.checkOverrides(plan);
  return plans;
}

export function inspect(engine: Engine): Inspection {
  const counts = new Map<Registration, number>();
  const census = (owner: Owner): number => {
    const held = heldBy(owner);
    for (const registration of held) counts.set(registration, (counts.get(registration) ?? 0) + 1);
    return held.length;
  };
  const visit = (owner: Owner): ScopeInfo => ({
    name: owner.name ?? null,
    kind: owner.isContainer ? "container" : "scope",
    instances: census(owner),
    scopes: owner.children().map(visit),
  });
  const { scopes } = visit(engine.owner);
  for (let outer = engine.parent; outer !== undefined; outer = outer.parent) census(outer.owner);
  const met = engine.registry.listSelfRegistered().filter((registration) => counts.has(registration));
  return { ...describe([...planEverything(engine), ...engine.planner.planEach(met)], counts), scopes };
}

/** One registration for each instance that the owner holds. */
function heldBy(owner: Owner): Registration[] {
  const engine = owner.house as Engine;
  const [shelf, lifetime]: [Shelf, string] = owner.isContainer
    ? [engine.singletons, "singleton"]
    : [owner, "scoped"];
  const held: Registration[] = [];
  for (const [registration, slot] of engine.slots.numbers) {
    if (registration.lifetime === lifetime && instanceAt(shelf, slot)) held.push(registration);
  }
  if (owner.isContainer) {
    for (const [registration, depot] of engine.depots)
      for (const home of depot.homes()) if (home.instance) held.push(registration);
  }
  const owned = owner.owned ?? [];
  for (let index = 1; index < owned.length; index += 2) {
    const { traits, registration } = owned[index] as Plan;
    if (traits.followsHolder && registration) held.push(registration);
  }
  return held;
}
