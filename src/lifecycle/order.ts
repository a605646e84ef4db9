// Keeps the order of disposal right when a dependency is reached late.

import { components } from "../graph/components.js";
import { identityOf, knownSuccessorsOf, needsOf, type Plan } from "../graph/plan.js";
import { explore } from "../graph/search.js";
import { NONE } from "../registry/declaration.js";
import type { LateEdges, Owner } from "../state/owner.js";
import { forgetOrder } from "./work/state.js";

/** Whether the owner's instances could hold the plan's. A container's cannot hold the idle pooled ones in its list. */
function couldHold(owner: Owner, plan: Plan): boolean {
  return plan.lifetime !== (owner.kind === "container" ? "pooled" : "singleton");
}

/** What `factoryOf` makes may be given its maker, and so goes first. What those share with others still has to last. */
function declaredTargets({ kind, later }: Plan): readonly Plan[] {
  if (kind !== "making") return later;
  const reached = explore(later, (part) => (part.traits.followsHolder ? knownSuccessorsOf(part) : NONE));
  return [...reached.keys()].filter((part) => !part.traits.followsHolder);
}

/** Notes that a handle has been made. A disposer may be the first to call it. */
export function noteHandle(owner: Owner, handle: Plan): void {
  if (owner.late || !declaredTargets(handle).some((target) => couldHold(owner, target))) return;
  owner.late = noEdges();
  forgetOrder(owner);
}

const noEdges = (): LateEdges => ({ targets: new Map(), settled: false });

/** Notes that a handle or resolver reached `target` after its holder was built. */
export function noteLate(owner: Owner, from: Plan, target: Plan): void {
  const identity = identityOf(from);
  if (!couldHold(owner, target)) return;
  owner.late ??= noEdges();
  const targets = owner.late.targets.get(identity) ?? new Set<Plan>();
  if (targets.has(target)) return;
  owner.late.targets.set(identity, targets.add(target));
  owner.late.settled = false;
  forgetOrder(owner);
}

/** Reorders what an owner holds, so that a dependency reached late sits before its holder as if built first. */
export function settleOrder(owner: Owner, late: LateEdges): void {
  const { owned = [], gone } = owner;
  late.settled = true;
  owner.owned = inOrder(owner, late, owned.slice(0, owned.length - gone)).concat(
    owned.slice(owned.length - gone),
  );
}

/** A list of values and their plans, with each dependency before its holder. */
export function inOrder(owner: Owner, late: LateEdges, list: unknown[]): unknown[] {
  if (list.length <= 2) return list;
  const reached = (plan: Plan): Iterable<Plan> => late.targets.get(identityOf(plan)) ?? NONE;
  const sorted = reorder(owner, list, (plan) => [...reached(plan), ...declaredTargets(plan)]);
  // Handles never called may have closed a loop, hiding an order that the called ones do require.
  return late.targets.size === 0 ? sorted : reorder(owner, sorted, reached);
}

/** Plans that lead to each other, and so keep their order of construction. */
interface Group {
  /** Lower for whatever it leads to. */
  readonly rank: number;
  readonly plans: readonly Plan[];
  /** The earliest position of an instance that is in this group or leads to it. */
  earliest: number;
  /** The position that its instances must come before. */
  before: number;
}

/** Moves up only what a late edge requires. Instances keep no edges, so this works on plans. */
function reorder(owner: Owner, owned: unknown[], lateEdgesOf: (plan: Plan) => Iterable<Plan>): unknown[] {
  const entries = Array.from({ length: owned.length / 2 }, (_, position) => ({
    value: owned[2 * position],
    plan: owned[2 * position + 1] as Plan,
    position,
  }));
  // A later `register` makes plans anew. Those that built something here stand for their registration, as one.
  const builders = new Map<unknown, Plan[]>();
  for (const plan of new Set(entries.map((entry) => entry.plan))) {
    builders.set(plan.registration, [...(builders.get(plan.registration) ?? NONE), plan]);
  }
  const versions = (plan: Plan): Plan[] => builders.get(plan.registration) ?? [plan];
  const builder = (plan: Plan): Plan => versions(plan)[0] as Plan;
  const inside = (plans: Iterable<Plan>): Plan[] =>
    [...plans].filter((plan) => couldHold(owner, plan)).map(builder);
  const early = (plan: Plan): Plan[] => inside(versions(plan).flatMap(needsOf));
  const later = (plan: Plan): Plan[] => inside(lateEdgesOf(plan));

  const groupOf = new Map<Plan, Group>();
  const groups = components(
    entries.map(({ plan }) => builder(plan)),
    (plan) => [...early(plan), ...later(plan)],
  ).map((plans, rank) => {
    const group = { rank, plans, earliest: Infinity, before: Infinity };
    for (const plan of plans) groupOf.set(plan, group);
    return group;
  });
  const group = (plan: Plan): Group => groupOf.get(builder(plan)) as Group;
  for (const { plan, position } of entries) group(plan).earliest = Math.min(group(plan).earliest, position);

  for (const holder of groups.reverse()) {
    const constrain = (held: Group, before: number): void => {
      if (held === holder) return;
      held.earliest = Math.min(held.earliest, holder.earliest);
      held.before = Math.min(held.before, before);
    };
    for (const plan of holder.plans.flatMap(early)) {
      // Any part of a loop may have been reached late, so it counts as one, both as a holder and when held.
      const inLoop = group(plan).plans.length > 1 || holder.plans.length > 1;
      constrain(group(plan), inLoop ? holder.earliest : holder.before);
    }
    for (const plan of holder.plans.flatMap(later)) constrain(group(plan), holder.earliest);
  }

  return entries
    .map(({ value, plan, position }) => {
      const { before, rank } = group(plan);
      return { value, plan, rank, place: Math.min(position, before - 0.5) };
    })
    .sort((a, b) => a.place - b.place || a.rank - b.rank)
    .flatMap(({ value, plan }) => [value, plan]);
}
