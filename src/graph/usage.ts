// Records which look-ups went into a container's long-lived instances, so that a later change can be refused.

import { NONE } from "../registry/declaration.js";
import type { Dependency } from "../registry/dependency.js";
import { type Lookup, lookupFor } from "../registry/lookup.js";
import type { Registration } from "../registry/registration.js";
import type { Token } from "../registry/token.js";
import { needsOf, type Plan } from "./plan.js";
import { type Query, queryOf } from "./query.js";
import { explore } from "./search.js";

/** A look-up whose answer went into a singleton, or into a pooled or shared service. */
export interface Use {
  readonly holder: Plan;
  readonly query: Query;
}

/** The plans whose instances become part of `plan`'s: itself, and what follows it into its scope. */
function partsOf(plan: Plan): Plan[] {
  return [...explore([plan], (part) => needsOf(part).filter(({ traits }) => traits.followsHolder)).keys()];
}

export class Usage {
  /** Building only adds to this. The work of indexing waits for a late registration, which is rare. */
  readonly #built: Plan[] = [];
  readonly #uses = new Map<Token, Use[]>();
  readonly #asked = new Map<Plan, Set<Plan>>();

  /** It is about to be built. */
  building(holder: Plan): void {
    if (!holder.isUsed) this.#built.push(holder);
    holder.isUsed = true;
  }

  /** `holder` got `answer` through a handle or a resolver. */
  asked(holder: Plan, dependency: Dependency, lookup: Lookup, answer: Plan): void {
    const answers = this.#asked.get(holder) ?? new Set();
    if (answers.has(answer)) return;
    this.#asked.set(holder, answers.add(answer));
    this.#add(holder, dependency, lookup);
    if (answer.traits.followsHolder) this.#index(holder, answer);
  }

  of(token: Token): readonly Use[] {
    for (const holder of this.#built.splice(0)) {
      const own = holder.registration as Registration;
      this.#add(holder, own.token, { ...lookupFor(own), key: own.key });
      this.#index(holder, holder);
      holder.isUsed = false;
    }
    return this.#uses.get(token) ?? NONE;
  }

  clear(): void {
    this.#built.length = 0;
    this.#uses.clear();
    this.#asked.clear();
  }

  #index(holder: Plan, plan: Plan): void {
    for (const { registration } of partsOf(plan)) {
      for (const dependency of registration?.dependencies ?? NONE)
        this.#add(holder, dependency, lookupFor(registration as Registration));
    }
  }

  #add(holder: Plan, dependency: Dependency, lookup: Lookup): void {
    const query = queryOf(dependency, lookup);
    if (query === undefined || query.deferred) return;
    const { registry } = holder.graph;
    // What an alias gives this asker depends on the providers of its targets too.
    for (const each of registry.withTargets([query.token])) {
      const token = registry.originalOf(each);
      if (!this.#uses.get(token)?.push({ holder, query })) this.#uses.set(token, [{ holder, query }]);
    }
  }
}
