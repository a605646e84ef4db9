// The work of `start`: building the singletons, and running their start hooks in order.

import { ScopewrightError } from "../errors/error.js";
import { components } from "../graph/components.js";
import { knownSuccessorsOf, needsOf, type Plan, passedOnBy } from "../graph/plan.js";
import { planListOf } from "../graph/planner.js";
import { explore } from "../graph/search.js";
import { callFor } from "../lifecycle/calls.js";
import { isObject } from "../lifecycle/claims.js";
import { dispose } from "../lifecycle/dispose.js";
import { anyThenable, asStep, runUntilFailure } from "../lifecycle/hooks.js";
import { sharingOf } from "../lifecycle/sharing.js";
import { ownDeclaration } from "../lifecycle/views.js";
import { type Declaration, type Hook, hookOf, UNDECORATED } from "../registry/declaration.js";
import type { Dependency } from "../registry/dependency.js";
import type { Registration } from "../registry/registration.js";
import { enter, enterAsync } from "../resolve/enter.js";
import { planFor } from "../resolve/lookup.js";
import { instanceAt } from "../state/instance-cache.js";
import { type ContainerState, Owner, type Started } from "../state/owner.js";
import { planEverything } from "./inspect.js";

/** Marks a start hook that must run after all others, as a server's does: its handlers may need anything. */
export const STARTS_LAST = Symbol.for("scopewright.startsLast");

export class Launch {
  /** What it has started for a parent container, which a rollback leaves running. */
  readonly startedAbove: Started[] = [];
  readonly #container: ContainerState;
  readonly #only: readonly Dependency[] | undefined;
  #hooked: Plan | undefined;
  /** The shared services that are being built, each by an owner of its own. */
  readonly #sharing = new Set<Plan>();

  constructor(container: ContainerState, only: readonly Dependency[] | undefined) {
    this.#container = container;
    this.#only = only;
  }

  /** The service that is holding things up: of several builds, one that waits for no other. */
  waitingFor(): Plan[] {
    const { awaited = [] } = this.#container.owner;
    const plan =
      this.#hooked ??
      awaited.find((each) => !needsOf(each).some((need) => awaited.includes(need))) ??
      [...this.#sharing][0];
    return plan ? [plan] : [];
  }

  async run(): Promise<void> {
    await this.#build();
    // Only now is it known what the factories with resolvers need.
    const plans = dependenciesFirst(this.#chosen() ?? planEverything(this.#container, () => true));
    const last = above(plans, ({ registration }) => STARTS_LAST in (registration?.startup.start ?? {}));
    for (const plan of last.size > 0 ? [...plans.filter((each) => !last.has(each)), ...last] : plans) {
      this.#requireWanted();
      const service = this.#start(plan, last.has(plan));
      if (service === undefined) continue;
      this.#hooked = plan;
      await service.ready;
      this.#hooked = undefined;
    }
    this.#requireWanted();
  }

  #chosen(): Plan[] | undefined {
    return this.#only?.map((dependency) => planFor(this.#container.owner, dependency));
  }

  async #build(): Promise<void> {
    const chosen = this.#chosen();
    const plans = dependenciesFirst(chosen ?? planEverything(this.#container));
    // What has been asked for is needed, even with `eager: false`.
    const needed = explore(chosen ?? [], needsOf);
    // A plain factory may ask its resolver for something async, so whatever has one beneath it goes last.
    const unseen = above(plans, (plan) => plan.opaque && plan.kind === "factory");
    const eager = plans.filter(
      (plan) =>
        (plan.lifetime === "singleton" || isKeptForGood(plan)) &&
        (plan.registration?.startup.eager !== false || needed.has(plan)),
    );
    const builds: Promise<unknown>[] = [];
    try {
      for (const plan of eager) {
        const pending = unseen.has(plan) ? undefined : this.#buildOne(plan);
        if (pending) builds.push(pending);
      }
    } catch (error) {
      builds.push(Promise.reject(error));
    }
    await Promise.all(builds);
    for (const plan of eager) if (unseen.has(plan)) await this.#buildOne(plan);
  }

  /** Gives a promise only if there may be something to wait for. */
  #buildOne(plan: Plan): Promise<unknown> | undefined {
    const { graph, owner } = this.#container;
    this.#requireWanted();
    if (plan.lifetime === "singleton" && !plan.async) return void enter(plan, owner);
    // Asking for a list of one keeps the promise from awaiting an instance that has a `then`.
    const list = planListOf(graph, plan);
    if (plan.lifetime === "singleton") return enterAsync(list, owner);
    const scope = new Owner(this.#container, "scope", owner);
    this.#sharing.add(plan);
    return enterAsync(list, scope).finally(() => this.#sharing.delete(plan) && dispose(scope));
  }

  #start(plan: Plan, outermost: boolean): Started | undefined {
    const { registration, kind, lifetime } = plan;
    if (registration === undefined || (kind !== "value" && lifetime !== "singleton")) return undefined;
    let holder = this.#container;
    while (holder.graph.registry.level > registration.level) holder = holder.parent as ContainerState;
    const box = plan.kind === "value" ? plan : instanceAt(holder.singletons, holder.slots.of(registration));
    const service = box && enlist(holder, plan, box.value, outermost);
    if (service?.state === "starting" && holder !== this.#container) this.startedAbove.push(service);
    return service;
  }

  #requireWanted(): void {
    for (let at: ContainerState | undefined = this.#container; at !== undefined; at = at.parent) {
      if (at.owner.teardown)
        throw new ScopewrightError("DISPOSED", "The container was disposed while starting.");
    }
  }
}

export function isKeptForGood({ registration }: Plan): boolean {
  return registration?.keepIdle === true && registration.sharedBy === undefined;
}

/** The start hooks and the stop hooks of a singleton or a value. */
export function hooksOf(
  holder: ContainerState,
  plan: Plan,
  value: unknown,
): [readonly Hook[], readonly Hook[]] {
  const { startup, declaration } = plan.registration as Registration;
  const { onStart, onStop } = plan.kind === "class" ? declaration : declaredByResult(holder, plan, value);
  return [startup.start ? [hookOf(startup.start)] : onStart, startup.stop ? [hookOf(startup.stop)] : onStop];
}

/** Starts a service, unless it has no hooks, or another start has seen to it. */
function enlist(holder: ContainerState, plan: Plan, value: unknown, outermost: boolean): Started | undefined {
  const { registration } = plan;
  const { started, owner } = holder;
  const [startHooks, stopHooks] = hooksOf(holder, plan, value);
  if (startHooks.length + stopHooks.length === 0) return undefined;
  const known = started.find((other) => other.plan.registration === registration);
  if (known) return known;
  const sharing = sharingOf(registration as Registration);
  const [first] = sharing?.users ?? [];
  const run = async (): Promise<void> => {
    try {
      await first?.ready;
      const call = (): Promise<unknown> | undefined => runUntilFailure(startHooks, value, anyThenable);
      if (!first && startHooks.length > 0) await callFor("start", owner, () => asStep("start", plan, call));
      service.state = "running";
    } catch (error) {
      service.state = "failed";
      sharing?.users.delete(service);
      throw error;
    }
  };
  const service: Started = {
    plan,
    value,
    stopHooks,
    outermost,
    state: "starting",
    holder: owner.id,
    sharing,
    ready: run(),
  };
  sharing?.users.add(service);
  // A server stops before what was started after it too, since its requests may be using that.
  let index = started.length;
  while (!outermost && started[index - 1]?.outermost) index--;
  started.splice(index, 0, service);
  return service;
}

/** The hooks that a factory's result has from its class, unless it is a view, or was only handed on. */
function declaredByResult(holder: ContainerState, plan: Plan, value: unknown): Declaration {
  if (plan.kind === "value" || !isObject(value)) return UNDECORATED;
  const declared = ownDeclaration(value);
  if (declared.onStart.length + declared.onStop.length === 0) return declared;
  const inner = passedOnBy(plan).at(-1) as Plan;
  if (inner.kind === "value" && inner.value === value) return UNDECORATED;
  for (let at: ContainerState | undefined = holder; at !== undefined; at = at.parent) {
    if (at.started.some((other) => other.value === value && other.plan !== plan)) return UNDECORATED;
  }
  return declared;
}

/** A handle's target comes before its holder too, except in a loop, where only what is built first counts. */
function dependenciesFirst(roots: readonly Plan[]): Plan[] {
  // Most programs register from the bottom up, and then there is nothing to sort.
  const sorted = new Set<Plan>();
  const isSorted = (plan: Plan): boolean => sorted.has(plan);
  if (roots.every((plan) => knownSuccessorsOf(plan).every(isSorted) && sorted.add(plan))) return [...sorted];
  return components(roots, knownSuccessorsOf).flatMap((group) => {
    if (group.length === 1) return group;
    const members = new Set(group);
    return components(group, (plan) => needsOf(plan).filter((need) => members.has(need))).flat();
  });
}

/** The plans that pass the test or are built from one that does. `plans` has dependencies first. */
function above(plans: readonly Plan[], test: (plan: Plan) => boolean): Set<Plan> {
  const found = new Set<Plan>();
  for (const plan of plans)
    if (test(plan) || (found.size > 0 && needsOf(plan).some((need) => found.has(need)))) found.add(plan);
  return found;
}
