// Finds the consumers that an `override` will not reach, as their plans come into use.

import type { ScopewrightError } from "../errors/error.js";
import { errorAt } from "../errors/to-error.js";
import { isFor } from "../registry/consumers.js";
import type { Registration } from "../registry/registration.js";
import { fingerprintOf } from "../registry/same-class.js";
import { type Class, isClass, type Token } from "../registry/token.js";
import { type Graph, knownSuccessorsOf, type Plan, passedOnBy, passesOn } from "./plan.js";
import { pathTo } from "./search.js";

/** The causes that have been reported, by consumer, so that a child container for each request does not repeat them. */
const reported = new WeakMap<object, Set<unknown>>();

function isNewCause(consumer: object, token: unknown): boolean {
  const tokens = reported.get(consumer) ?? new Set();
  return !tokens.has(token) && !!reported.set(consumer, tokens.add(token));
}

/** The service on whose behalf a path's last step is asked for. Aliases and wrappers only pass that on. */
export function askerOn(path: readonly Plan[]): Registration | undefined {
  return path.slice(0, -1).findLast((plan, index) => plan.registration && !passesOn(plan, path[index + 1]))
    ?.registration;
}

/** One container's overrides, and the plans that have been compared with them. */
export class OverrideCheck {
  readonly #byToken = new Map<Token, Registration[]>();
  readonly #classesByName = new Map<string, Registration[]>();
  /** Each plan that has been looked at, and the one it was first reached from. */
  readonly #seen = new Map<Plan, Plan | undefined>();
  readonly #warn: (warning: ScopewrightError) => void;

  /** The plans to look at, each with its consumer, once there is a way to miss an override. */
  readonly #waiting = new Map<Plan, Plan | undefined>();
  readonly #graph: Graph;
  readonly #planned: Iterator<Registration, undefined>;
  #counted = 0;
  #canMiss: boolean;

  constructor(graph: Graph, warn: (warning: ScopewrightError) => void) {
    const overrides = graph.registry.overrides();
    this.#graph = graph;
    this.#planned = graph.plans.keys();
    this.#canMiss = graph.parent !== undefined;
    this.#warn = warn;
    for (const override of overrides) {
      this.#byToken.set(override.token, [override, ...(this.#byToken.get(override.token) ?? [])]);
      if (isClass(override.token))
        this.#classesByName.set(override.name, [override, ...(this.#classesByName.get(override.name) ?? [])]);
    }
  }

  /** Looks at `plan`, which `consumer` needs, and at all that it leads to. */
  visit(plan: Plan, consumer?: Plan): void {
    if (this.#byToken.size === 0) return;
    if (!this.#waiting.has(plan)) this.#waiting.set(plan, consumer);
    // With no parent container, only a class of the same name can take an override's place.
    for (; !this.#canMiss && this.#counted < this.#graph.plans.size; this.#counted++) {
      const { name, token } = this.#planned.next().value as Registration;
      this.#canMiss = this.#classesByName.has(name) && !this.#byToken.has(token);
    }
    if (this.#canMiss)
      for (const [each, from] of this.#waiting) {
        this.#waiting.delete(each);
        if (from === undefined || this.#seen.has(from)) this.#walk(each, from);
      }
  }

  #walk(plan: Plan, consumer: Plan | undefined): void {
    const edges: [Plan, Plan | undefined][] = [[plan, consumer]];
    for (const [each, from] of edges) {
      // An alias or a wrapper is reached from many consumers, and `into` tells them apart.
      const chain = this.#seen.has(each) ? passedOnBy(each) : [each];
      for (const [index, step] of chain.entries())
        if (step.registration)
          this.#compare(step, step.registration, () => [
            ...(from ? pathTo(from, this.#seen) : []),
            ...chain.slice(0, index),
          ]);
      if (this.#seen.has(each)) continue;
      this.#seen.set(each, from);
      for (const next of knownSuccessorsOf(each)) edges.push([next, each]);
    }
  }

  #compare(plan: Plan, { token, name }: Registration, pathHere: () => Plan[]): void {
    const overrides = this.#byToken.get(token);
    const above = overrides && pathHere();
    const override = overrides?.find((each) =>
      isFor(each, each.into && askerOn([...(above as Plan[]), plan])),
    );
    const from = above?.at(-1);
    const copy =
      !overrides && isClass(token)
        ? this.#classesByName
            .get(name)
            ?.find((each) => fingerprintOf(each.token as Class) === fingerprintOf(token))
        : undefined;
    if (override && from && from.graph.registry.level < override.level) {
      const path = above as Plan[];
      const start = path.findLastIndex(({ traits }) => traits.outlivesScopes);
      const holder = path[start] as Plan;
      if (holder.registration?.token === token || !isNewCause(holder.registration as Registration, token))
        return;
      const what = `The override of ${name} will not reach ${holder.name}, which a parent container builds from its own registrations.`;
      const fix = `Override on a fork() in place of a child container, or register ${holder.name} in the child too. To change only the child's own services, use register in place of override.`;
      this.#warn(errorAt({ code: "OVERRIDE_MISSED", what, fix }, ...path.slice(start), plan));
    } else if (copy) {
      const path = pathHere();
      // A fake may well be named after the class that it stands in for.
      if (
        copy.source === token ||
        path.some(({ registration }) => registration === copy) ||
        !isNewCause(copy, token)
      )
        return;
      const what = `The override of ${name} will not reach ${path.findLast((step) => step.name)?.name ?? "this call"}, which needs another class of the same name. A reset of modules, or a second copy of a file, makes such a class.`;
      const fix = `Import ${name} and its consumers after the same reset. If the two classes are unrelated, rename one.`;
      this.#warn(errorAt({ code: "OVERRIDE_MISSED", what, fix }, ...path, plan));
    }
  }
}
