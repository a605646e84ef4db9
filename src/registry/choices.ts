// A token's candidates, apart for each consumer that some of them are registered `into`.

import { Candidates } from "./candidates.js";
import { consumerOf, namesOf } from "./consumers.js";
import type { Lookup } from "./lookup.js";
import type { Registration } from "./registration.js";
import type { Token } from "./token.js";

export class Choices {
  /** Those that count for everyone. */
  readonly general: Candidates;
  /** Those that have `into`, under each token that they name. */
  readonly special = new Map<unknown, Registration[]>();
  readonly #every: readonly Registration[];
  readonly #byConsumer = new Map<Registration, Candidates>();
  #positions: Map<Registration, number> | undefined;

  /** `withTargets` adds the tokens that these are aliases of, since it is those that do the asking. */
  constructor(every: readonly Registration[], withTargets: (tokens: readonly Token[]) => Iterable<Token>) {
    this.#every = every;
    this.general = new Candidates(every.filter(({ into }) => !into));
    for (const each of every)
      for (const token of each.into ? withTargets(each.into) : [])
        if (!this.special.get(token)?.push(each)) this.special.set(token, [each]);
  }

  chosen(lookup: Lookup): Registration | undefined {
    return this.#specialFor(lookup)?.chosen(lookup) ?? this.general.chosen(lookup);
  }

  /** Oldest first. */
  visible(lookup: Lookup): readonly Registration[] {
    const [general, special] = [this.general.visible(lookup), this.#specialFor(lookup)?.visible(lookup)];
    if (special === undefined) return general;
    const seen = this.#inOrder([...general, ...special]);
    return seen.slice(
      Math.max(
        0,
        seen.findLastIndex(({ replacesForSome }) => replacesForSome),
      ),
    );
  }

  /** The last that would answer the look-up, if a module did not hide it. */
  hidden(lookup: Lookup): Registration | undefined {
    return this.#specialFor(lookup)?.hidden(lookup) ?? this.general.hidden(lookup);
  }

  #specialFor(lookup: Lookup): Candidates | undefined {
    const consumer = this.special.size > 0 ? consumerOf(lookup) : undefined;
    if (consumer === undefined) return undefined;
    if (!this.#byConsumer.has(consumer)) {
      const found = new Set(namesOf(consumer).flatMap((name) => this.special.get(name) ?? []));
      if (found.size === 0) return undefined;
      this.#byConsumer.set(consumer, new Candidates(this.#inOrder([...found])));
    }
    return this.#byConsumer.get(consumer);
  }

  #inOrder(some: Registration[]): Registration[] {
    const positions = this.#positions ?? new Map(this.#every.map((each, index) => [each, index]));
    this.#positions = positions;
    return some.sort((a, b) => (positions.get(a) as number) - (positions.get(b) as number));
  }
}
