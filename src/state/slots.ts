// Gives each registration whose instances are cached its slot number.

import { LIFETIMES } from "../registry/lifetimes.js";
import type { Registration } from "../registry/registration.js";

/**
 * One container's slot numbers. A number outlasts the plans, as the instances do. They are given out on first
 * use, and apart for each kind of cache, which keeps a scope's array short.
 */
export class SlotNumbers {
  readonly numbers = new Map<Registration, number>();
  /** How many numbers each kind of cache has been given. */
  readonly counts = { scoped: 0, singleton: 0, resolution: 0 };
  /** However many registrations say that a token comes from the scope, a scope sets it once. */
  readonly ofValues = new Map<unknown, number>();
  /** For each scoped slot, how many scopes have an async build in it. */
  readonly underway: number[] = [];

  of(registration: Registration): number {
    const { kind, token, lifetime } = registration;
    let slot = kind === "scopeValue" ? this.ofValues.get(token) : this.numbers.get(registration);
    if (slot === undefined) {
      // A lease takes a slot in the scope that holds it.
      const { needsScope, followsHolder } = LIFETIMES[lifetime];
      slot = this.counts[needsScope ? "scoped" : followsHolder ? "resolution" : "singleton"]++;
      this.numbers.set(registration, slot);
      if (kind === "scopeValue") this.ofValues.set(token, slot);
    }
    return slot;
  }
}
