import { faultOf, published, within } from "../errors/fault.js";
import { publish } from "../errors/publish.js";
import type { Plan } from "../graph/plan.js";
import type { Owner } from "../lifecycle/owner.js";
import { adopt } from "../lifecycle/ownership.js";
import { all, type Dependency } from "../registry/modifiers.js";
import type { Resolver } from "../registry/provider.js";
import type { Registration } from "../registry/registration.js";
import type { Token } from "../registry/token.js";
import { type View, viewOf } from "../registry/view.js";
import { type Call, newCall } from "./call.js";
import { enter } from "./enter.js";
import { reachLate, reachLateAsync } from "./late.js";
import type { Routine } from "./routine.js";
import { blame } from "./stores.js";

/** Calls a factory that has no `deps`. A synchronous one's result is given to its owner; a promise is the caller's to see to. */
export function callWithResolver(routine: Routine, owner: Owner, call: Call | undefined): unknown {
  const { plan } = routine;
  const factory = plan.source as (resolver: Resolver) => unknown;
  const construction: Construction = {
    call: call?.args ? { ...call, args: undefined } : (call ?? newCall()),
    keeper: call?.keeper,
  };
  let pending: Promise<unknown> | undefined;
  try {
    const result = factory(new FactoryResolver(routine, owner, construction));
    if (plan.kind === "asyncFactory") {
      pending = Promise.resolve(result).finally(() => {
        construction.call = undefined;
      });
      return pending;
    }
    adopt(owner, plan, result);
    return result;
  } catch (error) {
    throw plan.kind === "factory" ? within(error, plan) : error;
  } finally {
    if (pending === undefined) construction.call = undefined;
  }
}

interface Construction {
  /** Cleared when the factory is done. A resolver that it kept acts as a handle from then on. */
  call: Call | undefined;
  readonly keeper: Plan | undefined;
}

class FactoryResolver implements Resolver {
  readonly #routine: Routine;
  readonly #owner: Owner;
  readonly #construction: Construction;
  readonly #view: View;

  constructor(routine: Routine, owner: Owner, construction: Construction) {
    this.#routine = routine;
    this.#owner = owner;
    this.#view = viewOf(routine.plan.registration as Registration);
    this.#construction = construction;
  }

  // Fields rather than methods, so that a factory can destructure its resolver.
  readonly resolve = <T>(dependency: Dependency<T>): T => {
    const { call, keeper } = this.#construction;
    const target = this.#routine.engine.routineIn(this.#view, dependency, this.#owner);
    if (call) {
      this.#note(dependency, target);
      return enter(target, this.#owner, call) as T;
    }
    try {
      return reachLate(
        this.#routine.plan,
        { dependency, view: this.#view },
        target,
        this.#owner,
        keeper,
      ) as T;
    } catch (error) {
      throw this.#blameKeeper(error);
    }
  };

  readonly resolveAsync = async <T>(dependency: Dependency<T>): Promise<T> => {
    const { engine, plan } = this.#routine;
    const { call, keeper } = this.#construction;
    const target = engine.routineIn(this.#view, dependency, this.#owner);
    if (call) {
      this.#note(dependency, target);
      return engine.enterAsync(target, this.#owner, call) as Promise<T>;
    }
    return reachLateAsync(plan, { dependency, view: this.#view }, target, this.#owner, keeper).catch(
      (error) => {
        throw this.#blameKeeper(error);
      },
    ) as Promise<T>;
  };

  readonly resolveAll = <T>(dependency: Dependency<T>): T[] => this.resolve(all(dependency));

  readonly isRegistered = (token: Token): boolean =>
    this.#routine.engine.provides(token, this.#owner, this.#view);

  #note(dependency: Dependency, target: Routine): void {
    const { plan } = this.#routine;
    const { keeper } = this.#construction;
    const observed = plan.planner.observed(plan);
    if (target.plan.kind !== "missing" && observed.get(target.plan.identity) !== target.plan) {
      observed.set(target.plan.identity, target.plan);
      this.#routine.engine.checkOverrides(target.plan, plan);
    }
    if (keeper) target.engine.noteUse(keeper, { dependency, view: this.#view }, target.plan);
  }

  /** After construction, no singleton is on the stack to be blamed for needing a scope. */
  #blameKeeper(error: unknown): unknown {
    const { keeper } = this.#construction;
    const unmet = keeper && published.has(error as object) && "asked" in faultOf(error).detail;
    return unmet ? publish(blame(within(error, keeper), keeper, this.#owner, this.#owner)) : error;
  }
}
