// `refresh`: builds new instances of a shared service and of its holders, and then lets new scopes have them.

import { invalid } from "../errors/error.js";
import { errorAt, toError } from "../errors/to-error.js";
import { type Plan, passedOnBy } from "../graph/plan.js";
import { planListOf, planRegistration } from "../graph/planner.js";
import { firstProblem } from "../graph/problems.js";
import { explore } from "../graph/search.js";
import { dispose } from "../lifecycle/dispose.js";
import { generationsOf, type Stage, sharedBeneath } from "../lifecycle/leases/generations.js";
import { SharedByKey } from "../lifecycle/leases/shared.js";
import { isShared, type SharedOwner } from "../lifecycle/leases/shared-owner.js";
import { originalOf } from "../registry/consumers.js";
import { lookupFor } from "../registry/lookup.js";
import type { Registration } from "../registry/registration.js";
import { checkToken, type Token } from "../registry/token.js";
import { enterAsync } from "../resolve/enter.js";
import { planFor } from "../resolve/lookup.js";
import { put } from "../state/instance-cache.js";
import { type ContainerState, type Lender, OPEN, Owner } from "../state/owner.js";
import { familyOf } from "../state/tree.js";

/** `keys` has the one key to refresh, or is empty for all. */
export function refresh(container: ContainerState, token: Token, keys: readonly unknown[]): Promise<void> {
  checkToken("The token given to refresh()", token);
  const targets = targetsOf(container, token, keys.length > 0);
  const generations = generationsOf(container);
  const done = generations.queue.then(() => replace(container, targets, keys));
  generations.queue = done.catch(() => {});
  return done;
}

/** The shared services behind a token, without their aliases and wrappers. */
function targetsOf(container: ContainerState, token: Token, hasKey: boolean): Plan[] {
  const { graph, owner } = container;
  const own = graph.registry.every(token).map((each) => planRegistration(graph, each));
  if (own.length === 0) throw toError(firstProblem(planFor(owner, token)));
  // An alias leads some consumers to a provider of their own.
  const special = [...graph.registry.withTargets([token])]
    .flatMap((each) => graph.registry.every(each).filter(({ into }) => into))
    .map((each) => planRegistration(graph, each));
  const plans = [...special, ...own].map((plan) => (plan.broken ? plan : (passedOnBy(plan).at(-1) as Plan)));
  const shared = plans.filter(({ lifetime }) => lifetime === "shared");
  const { name, label } = plans.at(-1) as Plan;
  if (shared.length === 0)
    throw invalid(
      `Only a shared service can be refreshed, and ${name} (${label}) is not one.\n\nRegister it with { lifetime: "shared", keepIdle: true }. A singleton can then reach it through owned(${name}).`,
      name,
    );
  if (hasKey && shared.some(({ registration }) => !registration?.sharedBy))
    throw invalid(`${name} has no \`sharedBy\`, so refresh() takes no key for it.`, name);
  return shared;
}

async function replace(
  container: ContainerState,
  targets: readonly Plan[],
  keys: readonly unknown[],
): Promise<void> {
  const requireOpen = (): void => {
    if (container.owner.state !== OPEN)
      throw errorAt({ code: "DISPOSED", closing: true }, targets[0] as Plan);
  };
  requireOpen();
  const wanted = new Set(targets.map(({ registration }) => originalOf(registration as Registration)));
  const holders = new Map<Lender, boolean>();
  const isAffected = (lender: Lender, key: unknown): boolean => {
    if (!holders.has(lender))
      holders.set(
        lender,
        [...sharedBeneath(lender)].some((each) => wanted.has(originalOf(each as Registration))),
      );
    return holders.get(lender) === true && (keys.length === 0 || keys.includes(key));
  };
  const generations = generationsOf(container);
  const olds = liveOwners(container, isAffected);
  const stage: Stage = {
    scopes: new Set(),
    byKey: new Map(),
    replaces: (lender, key) =>
      isAffected(lender, key) || olds.has((lender as SharedByKey).current.get(key) as SharedOwner),
  };
  generations.stage = stage;
  try {
    // The new ones become idle in this order.
    const inOrder = [...olds].sort(
      (a, b) => (a.idle?.since ?? Number.MAX_VALUE) - (b.idle?.since ?? Number.MAX_VALUE),
    );
    const builds = await Promise.allSettled(inOrder.map((old) => rebuild(old, stage)));
    for (const build of builds) if (build.status === "rejected") throw build.reason;
    requireOpen();
    // A resolver may have shown more of what it holds meanwhile.
    holders.clear();
    const retired = liveOwners(container, isAffected);
    generations.count++;
    for (const old of retired) {
      const fresh = stage.byKey.get(old.lender)?.get(old.key);
      if (fresh) fresh.lastUsed = old.idle?.since;
      old.retiredBy = generations.count;
      generations.retiring.add(old);
      (old.lender as SharedByKey).current.delete(old.key);
    }
    for (const [lender, owners] of stage.byKey)
      for (const [key, fresh] of owners) if (!fresh.doomed) (lender as SharedByKey).current.set(key, fresh);
    generations.stage = undefined;
    for (const old of retired) (old.lender as SharedByKey).expire(old);
  } finally {
    generations.stage = undefined;
    for (const scope of stage.scopes) {
      scope.container.owner.scopes++;
      dispose(scope).catch(container.settings.warn);
    }
  }
}

/** The current owners that pass the test, in the whole family of containers, and any others that hold one of them. */
function liveOwners(
  container: ContainerState,
  test: (lender: Lender, key: unknown) => boolean,
): Set<SharedOwner> {
  if (container.parent) return liveOwners(container.parent, test);
  const found = familyOf(container)
    .flatMap(({ lenders }) => [...lenders.values()])
    .flatMap((lender) => (lender instanceof SharedByKey ? [...lender.current.values()] : []))
    .filter(({ lender, key }) => test(lender, key));
  const isLive = (each: SharedOwner): boolean =>
    !each.doomed && (each.lender as SharedByKey).current.get(each.key) === each;
  return new Set([...explore(found, ({ users }) => [...users].filter(isShared)).keys()].filter(isLive));
}

/** Builds the successor of an owner's instance, in a scope that holds it until the refresh has ended. */
async function rebuild({ container, lender, key }: SharedOwner, stage: Stage): Promise<void> {
  // A child container may be on its way out, and then needs nothing new.
  if (container.owner.state !== OPEN) return;
  const registration = lender.plan.registration as Registration;
  const scope = new Owner(container, "scope", container.owner);
  stage.scopes.add(scope);
  // However many keys there are, these are no scopes that the program has forgotten.
  container.owner.scopes--;
  if (registration.sharedBy) {
    const { kind, registration: value } = planFor(scope, registration.sharedBy, lookupFor(registration));
    if (kind === "scopeValue") put(scope, container.slots.of(value as Registration), key);
  }
  try {
    await enterAsync(planListOf(container.graph, planRegistration(container.graph, registration)), scope);
  } catch (error) {
    if (container.owner.state === OPEN) throw error;
  }
}
