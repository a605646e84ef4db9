import { ScopewrightError } from "../errors/error.js";
import { components } from "../graph/components.js";
import { type Plan, successorsOf } from "../graph/plan.js";
import { claims, FREE, isObject } from "../lifecycle/claims.js";
import { instanceAt } from "../lifecycle/shelf.js";
import { Started } from "../lifecycle/started.js";
import { declarationFor, hookOf, UNDECORATED } from "../registry/declaration.js";
import type { Registration } from "../registry/registration.js";
import type { Engine } from "../resolve/engine.js";
import { routineFrom } from "../resolve/link.js";
import { planEverything } from "./inspect.js";

/** Marks a start hook that must run after all others, as a server's does: its handlers may need anything. */
export const STARTS_LAST = Symbol.for("scopewright.startsLast");

/** The work of `start`: building the singletons, and running their hooks in order. */
export class Launch {
  readonly #engine: Engine;
  #hooked: Plan | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** The service that is holding things up: of several constructions, one that waits for no other. */
  waitingFor(): Plan[] {
    const { awaited = [] } = this.#engine.owner;
    const plan = this.#hooked ?? awaited.find((each) => !each.needs.some((need) => awaited.includes(need)));
    return plan ? [plan] : [];
  }

  async run(): Promise<void> {
    await this.#build();
    // Only now is it known what the factories with resolvers need.
    const { planner, registry } = this.#engine;
    const roots = [...planEverything(this.#engine), ...planner.planEach(registry.listSelfRegistered())];
    const plans = dependenciesFirst(roots);
    const last = above(plans, ({ registration }) => STARTS_LAST in (registration?.startup.start ?? {}));
    for (const plan of [...plans.filter((each) => !last.has(each)), ...last]) {
      this.#requireWanted();
      if (plan.kind === "value" || plan.lifetime === "singleton") await this.#start(plan, last.has(plan));
    }
    this.#requireWanted();
  }

  async #build(): Promise<void> {
    const engine = this.#engine;
    const plans = dependenciesFirst(planEverything(engine));
    // A plain factory may ask its resolver for something async, so whatever has one beneath it goes last.
    const unseen = above(plans, (plan) => plan.opaque && plan.kind === "factory");
    const eager = plans.filter(
      (plan) => plan.lifetime === "singleton" && plan.registration?.startup.eager !== false,
    );
    const build = (plan: Plan): Promise<unknown> => {
      this.#requireWanted();
      // Asking for a list of one keeps the promise from awaiting an instance that has a `then`.
      return engine.enterAsync(routineFrom(engine, engine.planner.listOf(plan)), engine.owner);
    };
    await Promise.all(eager.filter((plan) => !unseen.has(plan)).map(async (plan) => build(plan)));
    for (const plan of eager) if (unseen.has(plan)) await build(plan);
  }

  async #start(plan: Plan, outermost: boolean): Promise<void> {
    const { registration } = plan;
    if (registration === undefined) return;
    let holder = this.#engine;
    while (holder.registry.level > registration.place.level) holder = holder.parent as Engine;
    const slot = holder.slots.numbers.get(registration);
    const box =
      plan.kind === "value"
        ? { value: plan.source }
        : slot !== undefined && instanceAt(holder.singletons, slot);
    if (!box) return;
    this.#hooked = plan;
    const service = enlist(holder.started, plan, registration, box.value);
    if (service) service.outermost = outermost;
    await service?.ready;
    this.#hooked = undefined;
  }

  #requireWanted(): void {
    for (let engine: Engine | undefined = this.#engine; engine !== undefined; engine = engine.parent) {
      if (engine.owner.teardown)
        throw new ScopewrightError("DISPOSED", "The container was disposed while starting.");
    }
  }
}

/** Starts a service, unless it has no hooks, or a parent or child container's start has seen to it. */
function enlist(
  started: Started[],
  plan: Plan,
  registration: Registration,
  value: unknown,
): Started | undefined {
  const { start, stop } = registration.startup;
  const isFacade = registration.place.wraps !== undefined && isObject(value) && claims.get(value) > FREE;
  const made =
    plan.kind !== "value" && isObject(value) && !isFacade && !started.some((other) => other.value === value);
  const declared =
    plan.kind === "class" ? registration.declaration : made ? declarationFor(value) : UNDECORATED;
  const [onStart, onStop] = [
    start ? [hookOf(start)] : declared.onStart,
    stop ? [hookOf(stop)] : declared.onStop,
  ];
  if (onStart.length + onStop.length === 0) return undefined;
  const known = started.find((other) => other.plan.registration === registration);
  return known ?? started[started.push(new Started(plan, value, onStart, onStop)) - 1];
}

/** A handle's target comes before its holder too, except in a loop, where only what is built first counts. */
function dependenciesFirst(roots: readonly Plan[]): Plan[] {
  return components(roots, (plan) => (plan.opaque ? plan.needs : successorsOf(plan))).flatMap((group) => {
    if (group.length === 1) return group;
    const members = new Set(group);
    return components(group, (plan) => plan.needs.filter((need) => members.has(need))).flat();
  });
}

/** The plans that pass the test or are built from one that does. `plans` has dependencies first. */
function above(plans: readonly Plan[], test: (plan: Plan) => boolean): Set<Plan> {
  const found = new Set<Plan>();
  for (const plan of plans) if (test(plan) || plan.needs.some((need) => found.has(need))) found.add(plan);
  return found;
}
