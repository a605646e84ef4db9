import { LIFETIMES, type Lifetime } from "../registry/lifetimes.js";
import type { Registration } from "../registry/registration.js";
import type { Routine } from "./routine.js";

/**
 * Numbers one container's shared registrations. A number outlasts the plans, as the instances do. They
 * are given out on first use and for each lifetime apart, which keeps a scope's array short.
 */
export class Slots {
  readonly numbers = new Map<Registration, number>();
  /** How many numbers a scope's slots have been given. */
  scoped = 0;
  readonly #counts: Partial<Record<Lifetime, number>> = {};
  readonly #values = new Map<unknown, number>();
  readonly #jobs: number[] = [];

  of(registration: Registration): number {
    // However many registrations say that a token comes from the scope, a scope sets it once.
    const isValue = registration.kind === "scopeValue";
    let slot = isValue ? this.#values.get(registration.token) : this.numbers.get(registration);
    if (slot === undefined) {
      // A lease takes a slot in the scope that holds it.
      const shelf = LIFETIMES[registration.lifetime].needsScope ? "scoped" : registration.lifetime;
      slot = this.#counts[shelf] ?? 0;
      this.#counts[shelf] = slot + 1;
      this.numbers.set(registration, slot);
      if (shelf === "scoped") this.scoped = slot + 1;
      if (isValue) this.#values.set(registration.token, slot);
    }
    return slot;
  }

  /** Whether a scope's slot is for a value that is set, rather than an instance that is built. */
  holdsValue(slot: number): boolean {
    return [...this.#values.values()].includes(slot);
  }

  countJobs({ plan, slot }: Routine, change: 1 | -1): void {
    if (plan.lifetime === "scoped") this.#jobs[slot] = (this.#jobs[slot] ?? 0) + change;
  }

  /** Whether some scope's slot may hold an async construction of it, which only the async path can join. */
  hasJobs({ plan, slot }: Routine): boolean {
    return plan.lifetime !== "scoped" || this.#jobs[slot] !== 0;
  }

  clear(): void {
    this.numbers.clear();
  }
}
