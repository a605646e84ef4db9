// Finds the live instances that a change of the registrations would not reach.

import type { ScopewrightError } from "../errors/error.js";
import { errorAt } from "../errors/to-error.js";
import { askerOn } from "../graph/overrides.js";
import { needsOf, type Plan, passedOnBy } from "../graph/plan.js";
import { planRegistration } from "../graph/planner.js";
import { explore, pathTo } from "../graph/search.js";
import type { Use } from "../graph/usage.js";
import { isFor } from "../registry/consumers.js";
import { NONE } from "../registry/declaration.js";
import type { Registration } from "../registry/registration.js";
import { nameOf, type Token } from "../registry/token.js";
import type { InstanceCache } from "../state/instance-cache.js";
import type { ContainerState } from "../state/owner.js";
import { childrenOf, familyOf } from "../state/tree.js";

/**
 * Call this before a change, and its result after. That undoes the change and throws `IN_USE` if it has altered
 * the answer to a look-up that a live singleton was built from.
 */
export function guardUses(
  container: ContainerState,
  changed: readonly { token: Token }[],
): ((action: string) => void) | undefined {
  const isUnused = container.slots.numbers.size === 0 && container.children.size === 0;
  return isUnused ? undefined : guard(container, changed);
}

function guard(
  container: ContainerState,
  changed: readonly { token: Token }[],
): ((action: string) => void) | undefined {
  const uses = changed.flatMap(({ token }) =>
    familyOf(container).flatMap((member) =>
      member.usage
        .of(token)
        .filter((use) => isLive(member, use.holder))
        .map((use) => ({ ...use, token })),
    ),
  );
  if (uses.length === 0) return undefined;
  const checkpoints = changed.map(({ token }) => container.graph.registry.checkpoint(token));
  const before = uses.map(answerTo);
  return (action) => {
    const stale = uses.find((use, index) => !sameItems(answerTo(use), before[index] as unknown[]));
    if (stale === undefined) return;
    for (const undo of checkpoints) undo();
    const { holder, query, token } = stale;
    const { registry } = container.graph;
    const inner = [...new Set([registry.originalOf(query.token), token])]
      .filter((each) => each !== holder.registration?.token)
      .map((each) => ({ name: nameOf(each), label: "in use" }));
    throw errorAt({ code: "IN_USE", action }, holder, ...inner);
  };
}

function isLive({ singletons, lenders }: ContainerState, { registration, slot }: Plan): boolean {
  const caches: InstanceCache[] = lenders.get(registration as Registration)?.owners() ?? [singletons];
  return caches.some(({ slots }) => slots[slot] !== undefined);
}

/** What the look-up finds at present. */
function answerTo({
  holder: {
    graph: { registry },
  },
  query: { many, token, lookup },
}: Use): readonly unknown[] {
  return many ? registry.findAll(token, lookup) : [registry.find(token, lookup)];
}

function sameItems(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}

/** The paths from each scoped service that one of these scopes has, built or under way, to a token that went into it. */
export function scopedUses(
  { graph, slots }: ContainerState,
  scopes: readonly InstanceCache[],
  token: Token,
): Plan[][] {
  return [...slots.numbers].flatMap(([registration, slot]) => {
    const holder = planRegistration(graph, registration);
    if (
      !holder.traits.needsScope ||
      registration.token === token ||
      !scopes.some((scope) => scope.slots[slot] !== undefined)
    )
      return [];
    const partsOf = (part: Plan): readonly Plan[] =>
      part === holder ? [...needsOf(part), ...part.later] : part.traits.followsHolder ? needsOf(part) : NONE;
    const reached = explore([holder], partsOf);
    return [...reached.keys()].flatMap((part) =>
      partsOf(part).flatMap((need) => {
        const chain = passedOnBy(need);
        const end = chain.findIndex((plan) => plan.registration?.token === token);
        return end < 0 ? [] : [[...pathTo(part, reached), ...chain.slice(0, end + 1)]];
      }),
    );
  });
}

/** A warning for each scoped service, here or in a child container, that an override of the token comes too late for. */
export function missedInScopes(container: ContainerState, override: Registration): ScopewrightError[] {
  const { token } = override;
  if (container.owner.newestChild === undefined) return [];
  const reach = explore([container], ({ children }) =>
    [...children].filter(({ graph }) => !graph.registry.hasOwn(token)),
  );
  const paths = [...reach.keys()].flatMap((member) => {
    const scopes = explore([member.owner], (owner) =>
      childrenOf(owner).filter(({ kind }) => kind === "scope"),
    );
    for (const scope of scopes.keys()) scope.leaveShortcut?.();
    return scopedUses(member, [...scopes.keys()], token).filter((path) => isFor(override, askerOn(path)));
  });
  const holders = new Set<unknown>();
  return paths
    .filter(([holder]) => !holders.has(holder?.registration) && holders.add(holder?.registration))
    .map((path) => {
      const what = `The override of ${nameOf(token)} will not reach ${path[0]?.name}, which an open scope has built already.`;
      return errorAt(
        { code: "OVERRIDE_MISSED", what, fix: "Override before opening the scope, or open a new one." },
        ...path,
      );
    });
}
