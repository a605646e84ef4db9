// Puts a chosen registration in its wrappers, and follows its aliases for the consumer that asks.

import type { Choices } from "./choices.js";
import { aliasTo, copyFor, namesConsumer } from "./consumers.js";
import { NONE } from "./declaration.js";
import type { LifetimeOptions } from "./lifetime-options.js";
import type { Registration } from "./registration.js";
import type { Token } from "./token.js";
import { type Wrapper, wrapped } from "./wrapper.js";

interface Registrations {
  candidates(token: Token): Choices;
  wrappersOf(token: Token): readonly Wrapper[];
  lifetimeOf(registration: Registration): LifetimeOptions;
}

/** What it has worked out holds until the registrations change. */
export class Layers {
  readonly #registry: Registrations;
  readonly #wrapped = new Map<Registration, Registration>();
  /** Those that give every consumer the same. */
  readonly #uniform = new Set<Registration>();

  constructor(registry: Registrations) {
    this.#registry = registry;
  }

  /** The registration in its wrappers, and if what it gives depends on its consumer, that one's copy of it. */
  round(choice: Registration, consumer?: Registration): Registration {
    if (consumer && !this.#uniform.has(choice)) return this.#follow(choice, consumer);
    const found = this.#wrapped.get(choice) ?? this.#wrap(choice, choice);
    this.#wrapped.set(choice, found);
    return found;
  }

  #follow(choice: Registration, asker: Registration): Registration {
    const chain = new Set([choice]);
    let hasChoice = false;
    for (const { kind, source, module } of chain) {
      if (kind !== "alias") break;
      const candidates = this.#registry.candidates(source as Token);
      const next = candidates.chosen({ module, asker });
      hasChoice ||= candidates.special.size > 0;
      // A loop that only some consumers have is left for the checks to find, one alias at a time.
      if (next && chain.has(next))
        return [...chain].some(({ into }) => into) ? copyFor(choice, asker) : choice;
      if (next) chain.add(next);
    }
    const [end, ...aliases] = [...chain].reverse() as [Registration, ...Registration[]];
    let found = this.#wrap(end, end, asker);
    for (const alias of aliases)
      found = this.#wrap(found.copied || found.into ? aliasTo(alias, found) : alias, end, asker);
    if (!hasChoice && !found.copied) this.#uniform.add(choice);
    return found;
  }

  /** The wrappers live as long as `end`, where the aliases lead. A layer that names its consumer is copied, as are those round it. */
  #wrap(inner: Registration, end: Registration, consumer?: Registration): Registration {
    const own = (layer: Registration): Registration =>
      consumer && layer.lifetime === "transient" && namesConsumer(layer) ? copyFor(layer, consumer) : layer;
    const wrappers =
      inner.privateTo || inner.kind === "scopeValue" ? NONE : this.#registry.wrappersOf(inner.token);
    let [found, original] = [own(inner), inner.copied?.from ?? inner];
    if (wrappers.length === 0) return found;
    const usual = this.#registry.lifetimeOf(original);
    // A transient wrapper may have been written to need a scope, or its consumer.
    const lifetime = usual.lifetime === "transient" ? usual : this.#registry.lifetimeOf(end);
    for (const wrapper of wrappers) {
      original = wrapped(original, wrapper, usual);
      found = own(found.copied ? wrapped(found, wrapper, lifetime, original) : original);
    }
    return found;
  }
}
