// The resolver that a factory with no `deps` is given.

import { sources, traced, within } from "../errors/problem.js";
import { toError } from "../errors/to-error.js";
import { identityOf, type Plan } from "../graph/plan.js";
import { all } from "../modifiers/choosing.js";
import { consumers, type Dependency } from "../registry/dependency.js";
import { type Lookup, lookupFor, OUTSIDE } from "../registry/lookup.js";
import type { Resolver } from "../registry/provider.js";
import type { Registration } from "../registry/registration.js";
import { enter, enterAsync } from "../resolve/enter.js";
import { noteUse, resolveLate } from "../resolve/late.js";
import { blame } from "../resolve/lifetimes.js";
import { checkOverridesLate, isRegistered, planFor } from "../resolve/lookup.js";
import type { Context } from "../state/context.js";
import type { Owner } from "../state/owner.js";

/** Its members are closures, so that a factory can destructure it. Once `building.context` is gone, it acts as a handle. */
export function resolverFor(plan: Plan, owner: Owner, building: { context: Context | undefined }): Resolver {
  const registration = plan.registration as Registration;
  const own = lookupFor(registration);
  // What is looked up from outside is found a little quicker.
  const lookup = (): Lookup => (own.module || consumers.matter ? own : OUTSIDE);
  const holder = building.context?.holder;
  const asker = { plan, owner, holder, maker: building.context?.call.maker };

  /** Plans a dependency that the factory asks for while it runs, and records the edge that the graph could not show. */
  const observe = (dependency: Dependency): Plan => {
    const target = planFor(owner, dependency, lookup());
    const observed = plan.graph.observed.get(registration) ?? new Map();
    if (target.kind !== "missing" && observed.get(identityOf(target)) !== target) {
      plan.graph.observed.set(registration, observed.set(identityOf(target), target));
      checkOverridesLate(owner.container, target, plan);
    }
    noteUse(asker, dependency, own, target);
    return target;
  };

  const late = (dependency: Dependency, awaited: boolean): unknown => {
    const target = planFor(owner, dependency, lookup());
    try {
      const result = resolveLate(asker, dependency, own, target, awaited);
      return awaited ? (result as Promise<unknown>).catch(blameHolder) : result;
    } catch (error) {
      return blameHolder(error);
    }
  };

  /** After construction, no singleton is on the stack to be blamed for needing a scope. */
  const blameHolder = (error: unknown): never => {
    const needsScope = holder && sources.has(error as object) && "asked" in traced(error).problem;
    throw needsScope ? toError(blame(within(error, holder), holder, owner, owner)) : error;
  };

  const resolve = <T>(dependency: Dependency<T>): T =>
    (building.context ? enter(observe(dependency), owner, building.context) : late(dependency, false)) as T;
  return {
    resolve,
    resolveAsync: async <T>(dependency: Dependency<T>) =>
      (building.context
        ? enterAsync(observe(dependency), owner, building.context)
        : late(dependency, true)) as Promise<T>,
    resolveAll: (dependency) => resolve(all(dependency)),
    isRegistered: (token) => isRegistered(owner, token, lookup()),
  };
}
