import { Fault } from "../errors/fault.js";
import { NONE } from "../registry/declaration.js";
import type { Registration } from "../registry/registration.js";
import { nameOf, type Token } from "../registry/token.js";
import { viewOf } from "../registry/view.js";
import type { Plan, Request } from "./plan.js";
import { type Query, queryOf } from "./query.js";
import { explore } from "./search.js";

/** A look-up whose answer went into a singleton. */
export interface Use {
  readonly keeper: Plan;
  readonly query: Query;
}

/** The plans whose instances become part of `plan`'s: itself, and what follows it into its scope. */
export function partsOf(plan: Plan): Plan[] {
  const follows = (dep: Plan): boolean => dep.traits.followsHolder;
  return [...explore([plan], (part) => part.needs.filter(follows)).keys()];
}

/** Knows which tokens one container's singletons were built from. */
export class Usage {
  /** Building only adds to this queue. The work of indexing waits for a late registration, which is rare. */
  readonly #unindexed = new Set<Plan>();
  readonly #uses = new Map<Token, Use[]>();
  readonly #asked = new Map<Plan, Set<Plan>>();

  get empty(): boolean {
    return this.#unindexed.size + this.#uses.size === 0;
  }

  /** A singleton's construction has begun. */
  built(keeper: Plan): void {
    this.#unindexed.add(keeper);
  }

  /** A singleton got `answer` through a handle or a resolver. */
  asked(keeper: Plan, { dependency, view }: Request, answer: Plan): void {
    const answers = this.#asked.get(keeper) ?? new Set();
    if (answers.has(answer)) return;
    this.#asked.set(keeper, answers.add(answer));
    this.#add(keeper, queryOf(dependency, view));
    if (answer.traits.followsHolder) this.#index(keeper, answer);
  }

  of(token: Token): readonly Use[] {
    for (const keeper of this.#unindexed) {
      const own = keeper.registration as Registration;
      this.#add(keeper, queryOf(own.token, { ...viewOf(own), key: own.key }));
      this.#index(keeper, keeper);
      this.#unindexed.delete(keeper);
    }
    return this.#uses.get(token) ?? NONE;
  }

  clear(): void {
    this.#unindexed.clear();
    this.#uses.clear();
    this.#asked.clear();
  }

  #index(keeper: Plan, plan: Plan): void {
    for (const { registration } of partsOf(plan)) {
      for (const dependency of registration?.dependencies ?? NONE)
        this.#add(keeper, queryOf(dependency, viewOf(registration as Registration)));
    }
  }

  #add(keeper: Plan, query: Query | undefined): void {
    if (query === undefined || query.deferred) return;
    const uses = this.#uses.get(query.token);
    if (uses) uses.push({ keeper, query });
    else this.#uses.set(query.token, [{ keeper, query }]);
  }
}

/** What the look-up finds at present. */
export function answerTo({ keeper, query }: Use): readonly unknown[] {
  const { registry } = keeper.planner;
  return query.many
    ? registry.findAll(query.token, query.view).slice()
    : [registry.find(query.token, query.view)];
}

export function inUse({ keeper, query }: Use, action: string): Fault {
  const own = keeper.registration?.token === query.token;
  return new Fault(
    { code: "IN_USE", action },
    own ? [keeper] : [keeper, { name: nameOf(query.token), label: "in use" }],
  );
}
