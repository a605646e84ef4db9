// Finds the consumers that an `override` will not reach, as their plans come into use.

import type { ScopewrightError } from "../errors/error.js";
import { warning } from "../errors/warning.js";
import type { Registration } from "../registry/registration.js";
import { isClass, type Token } from "../registry/token.js";
import { type Plan, successorsOf } from "./plan.js";

/** The causes that have been reported, by consumer, so that a child container for each request does not repeat them. */
const reported = new WeakMap<object, Set<unknown>>();

function isNewCause(consumer: object, token: unknown): boolean {
  const tokens = reported.get(consumer) ?? new Set();
  return !tokens.has(token) && !!reported.set(consumer, tokens.add(token));
}

/** One container's overrides, and the plans that have been compared with them. */
export class OverrideCheck {
  readonly #byToken = new Map<Token, Registration>();
  readonly #classesByName = new Map<string, Registration>();
  readonly #seen = new Set<Plan>();
  readonly #warn: (warning: ScopewrightError) => void;

  constructor(overrides: readonly Registration[], warn: (warning: ScopewrightError) => void) {
    this.#warn = warn;
    for (const override of overrides) {
      this.#byToken.set(override.token, override);
      if (isClass(override.token) && override.token.name) this.#classesByName.set(override.name, override);
    }
  }

  /** Looks at `plan`, which `consumer` needs, and at all that it leads to. */
  visit(plan: Plan, consumer?: Plan): void {
    if (this.#byToken.size === 0 || (consumer && !this.#seen.has(consumer))) return;
    const edges: [Plan, Plan | undefined][] = [[plan, consumer]];
    for (const [each, holder] of edges) {
      if (each.registration) this.#compare(each, each.registration, holder);
      if (this.#seen.has(each)) continue;
      this.#seen.add(each);
      for (const next of each.opaque ? each.needs : successorsOf(each))
        edges.push([next, each.registration ? each : holder]);
    }
  }

  #compare(plan: Plan, { token, name }: Registration, holder: Plan | undefined): void {
    const consumer = holder?.registration;
    const override = this.#byToken.get(token);
    if (override) {
      if (!holder || !consumer || consumer.token === token) return;
      if (holder.planner.registry.level >= override.place.level || !isNewCause(consumer, token)) return;
      const what = `The override of ${name} will not reach ${holder.name}, which is built in a parent container, from that container's registrations.`;
      const fix = `Override on a fork() in place of a child container. If only the child's own services should change, use register in place of override.`;
      this.#warn(warning("OVERRIDE_MISSED", what, fix, [holder, plan]));
      return;
    }
    const namesake = isClass(token) && this.#classesByName.get(name);
    // A fake may well be named after the class that it stands in for.
    if (!namesake || consumer === namesake || namesake.source === token || !isNewCause(namesake, token))
      return;
    const what = `The override of ${name} will not reach ${holder?.name ?? "this call"}, which needs another class of the same name. A reset of modules, or a second copy of a file, makes such a class.`;
    const fix = `Import ${name} and its consumers after the same reset. If the two classes are unrelated, rename one.`;
    this.#warn(warning("OVERRIDE_MISSED", what, fix, holder ? [holder, plan] : [plan]));
  }
}
