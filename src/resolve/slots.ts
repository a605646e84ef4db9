import type { Plan } from "../graph/plan.js";
import type { Lifetime } from "../registry/lifetimes.js";
import type { Registration } from "../registry/registration.js";

/**
 * Numbers one container's shared registrations. A number outlasts the plans, as the instances do. They
 * are given out on first use and for each lifetime apart, which keeps a scope's array short.
 */
export class Slots {
  readonly numbers = new Map<Registration, number>();
  readonly #counts: Partial<Record<Lifetime, number>> = {};
  readonly #values: number[] = [];
  readonly #jobs = new Map<Registration | undefined, number>();

  of(registration: Registration): number {
    let slot = this.numbers.get(registration);
    if (slot === undefined) {
      slot = this.#counts[registration.lifetime] ?? 0;
      this.#counts[registration.lifetime] = slot + 1;
      this.numbers.set(registration, slot);
      if (registration.kind === "scopeValue") this.#values.push(slot);
    }
    return slot;
  }

  /** Whether a scope's slot is for a value that is set, rather than an instance that is built. */
  holdsValue(slot: number): boolean {
    return this.#values.includes(slot);
  }

  countJobs({ registration }: Plan, change: 1 | -1): void {
    const count = (this.#jobs.get(registration) ?? 0) + change;
    if (count === 0) this.#jobs.delete(registration);
    else this.#jobs.set(registration, count);
  }

  /** Whether some scope's slot may hold an async construction of it, which only the async path can join. */
  hasJobs({ registration }: Plan): boolean {
    return this.#jobs.has(registration);
  }

  clear(): void {
    this.numbers.clear();
  }
}
