// Gives each tsyringe container an owner, so that the engine's rules of ownership and disposal hold for it.

import { type ContainerState, Owner, type Settings } from "../state/owner.js";
import { SlotNumbers } from "../state/slots.js";

/**
 * Tsyringe looks dependencies up by itself, and a scope's teardown reads no more of its container than this.
 * Leaving out the rest keeps the registry and the planner out of a bundle.
 */
export const shared = {
  settings: { warn: (warning) => console.warn(`scopewright: ${warning.message}`) } as Settings,
  slots: new SlotNumbers(),
  graph: { watch: undefined } as ContainerState["graph"],
} satisfies Partial<ContainerState> as ContainerState;

/** It has no parent in the tree of owners, so that a child that is dropped undisposed can be collected. */
export function newOwner(): Owner {
  return new Owner(shared, "scope");
}
