// Resolves during a teardown: it gives what is already built and still open, and builds nothing.

import { within } from "../errors/problem.js";
import type { Plan } from "../graph/plan.js";
import { firstProblem } from "../graph/problems.js";
import { isDisposed } from "../lifecycle/ownership.js";
import { instanceAt } from "../state/instance-cache.js";
import { CLOSED, type Owner } from "../state/owner.js";
import { create } from "./create.js";
import { disposed, LIFETIME_RULES, supplierOf } from "./lifetimes.js";
import { get, prepare } from "./sync.js";

export function existing(plan: Plan, asker: Owner): unknown {
  if (asker.state === CLOSED) throw disposed(plan, asker);
  if (plan.broken) throw firstProblem(plan);

  if (plan.kind === "alias" || plan.kind === "list") {
    try {
      const values = plan.deps.map((dep) => existing(dep, asker));
      return create(plan, values, asker, undefined);
    } catch (error) {
      throw within(error, plan);
    }
  }
  if (plan.registration === undefined) return get(plan, asker, undefined);

  prepare(plan, asker);
  const rule = LIFETIME_RULES[plan.lifetime];
  const owner =
    plan.kind === "scopeValue" ? supplierOf(plan, asker) : (rule?.ownerFor(plan, asker, get) ?? asker);
  const box = plan.ready ? plan : rule && instanceAt(rule.cacheIn(owner, undefined), plan.slot);
  if (box === undefined || isDisposed(box.value, plan, asker)) throw disposed(plan, asker);
  // A wrapper may have no disposer of its own, and is no use without what it wraps.
  if (plan.registration.wraps) existing(plan.deps[0] as Plan, owner);
  return box.value;
}
