// Finds two copies of one singleton or scoped class in a container, as their plans are made.

import type { Step } from "../errors/problem.js";
import type { Registration } from "../registry/registration.js";
import type { Registry } from "../registry/registry.js";
import { fingerprintOf } from "../registry/same-class.js";
import type { Class } from "../registry/token.js";

/** The first registration of a name stands alone, so that a program with no namesakes reads no class's text. */
type Namesakes = Registration | Map<unknown, Registration>;

/** One container's singleton and scoped classes, over its parent's. */
export class Duplicates {
  /** The copies that have been found, and have yet to be warned of. The whole family shares the list. */
  readonly found: { readonly plan: Step; readonly isStray: boolean }[];
  readonly #reported: Set<unknown>;
  readonly #registry: Registry;
  readonly #parent: Duplicates | undefined;
  #byName: Map<string, Namesakes> | undefined;

  constructor(registry: Registry, parent: Duplicates | undefined) {
    this.#registry = registry;
    this.#parent = parent;
    this.found = parent ? parent.found : [];
    this.#reported = parent ? parent.#reported : new Set();
  }

  note(plan: Step, registration: Registration): void {
    const { kind, lifetime, name, replaces } = registration;
    if (
      kind !== "class" ||
      (lifetime !== "singleton" && lifetime !== "scoped") ||
      replaces ||
      registration.into
    )
      return;
    // Minifying leaves such a class nothing to be compared by.
    if (this.#registry.bundles?.isStray(registration)) {
      if (!this.#reported.has(registration.source)) this.found.push({ plan, isStray: true });
      this.#reported.add(registration.source);
      return;
    }
    this.#byName ??= new Map();
    for (let at: Duplicates | undefined = this; at !== undefined; at = at.#parent) {
      const other = at.#namesakesOf(registration)?.get(causeOf(registration));
      if (other === undefined || other.source === registration.source) continue;
      // The other may have been overridden since it was planned.
      if (!this.#registry.every(other.token).includes(other) || this.#reported.has(causeOf(other))) continue;
      this.#reported.add(causeOf(other));
      this.found.push({ plan, isStray: false });
    }
    const known = this.#byName.get(name);
    if (known instanceof Map) known.set(causeOf(registration), registration);
    else this.#byName.set(name, registration);
  }

  #namesakesOf({ name, source }: Registration): Map<unknown, Registration> | undefined {
    const known = this.#byName?.get(name);
    if (known === undefined || known instanceof Map) return known;
    if (known.source === source) return undefined;
    const namesakes = new Map([[causeOf(known), known]]);
    this.#byName?.set(name, namesakes);
    return namesakes;
  }
}

/** Copies under different keys are meant to be two. */
function causeOf({ source, key }: Registration): unknown {
  const fingerprint = fingerprintOf(source as Class);
  return typeof fingerprint === "string" ? `${String(key)} ${fingerprint}` : fingerprint;
}
