// `consumer()` and `into`: whom a look-up is for, and the copies of registrations that are made for one consumer.
// A copy is a registration like any other, so that plans, checks and generated code need to know nothing of this.

import { type Dependency, opaque } from "./dependency.js";
import type { Lookup } from "./lookup.js";
import type { Registration } from "./registration.js";
import { KIND, kindOf } from "./token.js";

/** The registration that a copy was made from. */
export function originalOf(registration: Registration): Registration {
  return registration.copied?.from ?? registration;
}

/** An alias asks on behalf of whoever has asked for it. */
export function consumerOf({ asker }: Lookup): Registration | undefined {
  return asker?.kind === "alias" ? asker.copied?.for : asker && originalOf(asker);
}

/** `into` names a consumer by its token or by its class. */
export function namesOf({ kind, token, source }: Registration): unknown[] {
  return kind === "class" ? [token, source] : [token];
}

/** Whether a provider counts for a consumer. */
export function isFor({ into }: Registration, consumer: Registration | undefined): boolean {
  return !into || (!!consumer && into.some((name) => namesOf(consumer).includes(name)));
}

export function namesConsumer({ dependencies }: Registration): boolean {
  return dependencies?.some((dependency) => kindOf(dependency) === "consumer") === true;
}

const copies = new WeakMap<Registration, WeakMap<Registration, Registration>>();

/** The same copy each time, so that it keeps its plan. */
export function copyFor(from: Registration, consumer: Registration): Registration {
  const known = copies.get(from) ?? new WeakMap<Registration, Registration>();
  let copy = known.get(consumer);
  if (copy === undefined) {
    let { dependencies, wraps } = from;
    if (wraps?.lifetime === "transient" && wraps.kind !== "value") {
      const inner: Dependency = opaque({ [KIND]: "inner", of: copyFor(wraps, consumer) });
      dependencies = dependencies?.with(0, inner);
    }
    copy = { ...from, dependencies, copied: { from, for: consumer } };
    copies.set(from, known.set(consumer, copy));
  }
  return copy;
}

/** Tells which registrations give each consumer something else. It holds until the registrations change. */
export class Variance {
  readonly #known = new Map<Registration, boolean>();
  readonly #behind: (alias: Registration) => Registration | "varies" | undefined;

  /** `behind` gives what an alias stands for, whoever asks. */
  constructor(behind: (alias: Registration) => Registration | "varies" | undefined) {
    this.#behind = behind;
  }

  varies(registration: Registration): boolean {
    const chain = new Set<Registration>();
    let at: Registration | "varies" | undefined = registration;
    while (typeof at === "object" && !this.#known.has(at) && !chain.has(at) && at.lifetime === "transient") {
      chain.add(at);
      at = namesConsumer(at) ? "varies" : at.kind === "alias" ? this.#behind(at) : at.wraps;
    }
    const varies = at === "varies" || (at !== undefined && this.#known.get(at) === true);
    for (const each of chain) this.#known.set(each, varies);
    return varies;
  }
}
