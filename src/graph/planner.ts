import { NONE } from "../registry/declaration.js";
import { LIFETIMES } from "../registry/lifetimes.js";
import type { Dependency } from "../registry/modifiers.js";
import type { Registration } from "../registry/registration.js";
import type { Registry } from "../registry/registry.js";
import { type View, viewOf, WHOLE } from "../registry/view.js";
import { analyse } from "./analyse.js";
import { link, numberArguments } from "./links.js";
import { Plan, successorsOf } from "./plan.js";

/** Makes and keeps one container's plans. Each registration is linked and checked once. */
export class Planner {
  readonly registry: Registry;
  readonly parent: Planner | undefined;
  /** The declared scope names, outermost first. */
  readonly scopes: readonly string[] | undefined;
  readonly #plans = new Map<Registration, Plan>();
  #observed: WeakMap<Registration, Map<unknown, Plan>> | undefined;

  constructor(registry: Registry, parent: Planner | undefined, scopes: readonly string[] | undefined) {
    this.registry = registry;
    this.parent = parent;
    this.scopes = scopes;
  }

  /** The checked plan for a dependency. */
  plan(dependency: Dependency, view: View = WHOLE): Plan {
    const plan = link(this, dependency, view);
    if (!plan.analysed) analyse([plan], expand);
    return plan;
  }

  /** The checked plans for some registrations. */
  planEach(registrations: readonly Registration[]): Plan[] {
    const plans = registrations.map((registration) => this.planOf(registration));
    analyse(
      plans.filter((plan) => !plan.analysed),
      expand,
    );
    return plans;
  }

  /** The plan for an array that holds just this plan's instance. */
  listOf(plan: Plan): Plan {
    const list = new Plan(this, "list");
    list.deps = [plan];
    analyse([list], expand);
    return list;
  }

  /** A registration's plan, which may be still empty. */
  planOf(registration: Registration): Plan {
    if (
      this.parent &&
      registration.place.level < this.registry.level &&
      LIFETIMES[registration.lifetime].outlivesScopes
    ) {
      return this.parent.planOf(registration);
    }
    let plan = this.#plans.get(registration);
    if (plan === undefined) {
      plan = new Plan(this, registration.kind, registration.source, registration);
      this.#plans.set(registration, plan);
    }
    return plan;
  }

  /** What an opaque factory has asked its resolver for, by identity. Like its instances, this outlasts its plan. */
  observed({ registration }: Plan): Map<unknown, Plan> {
    this.#observed ??= new WeakMap();
    let seen = this.#observed.get(registration as Registration);
    if (seen === undefined) {
      seen = new Map();
      this.#observed.set(registration as Registration, seen);
    }
    return seen;
  }

  forget(): void {
    if (this.#plans.size > 0) this.#plans.clear();
  }
}

/** Links a plan to its dependencies, and returns those that are new. */
function expand(plan: Plan): readonly Plan[] {
  const { registration, planner } = plan;
  if (registration?.dependencies && plan.deps === NONE) {
    const view = viewOf(registration);
    plan.deps = registration.dependencies.map((dependency) => link(planner, dependency, view));
    numberArguments(plan);
  }
  if (registration?.sharedBy !== undefined)
    plan.later = [link(planner, registration.sharedBy, viewOf(registration))];
  return successorsOf(plan).filter((successor) => !successor.analysed);
}
