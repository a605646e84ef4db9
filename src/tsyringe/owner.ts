// Gives each tsyringe container an owner, so that the engine's rules of ownership and disposal hold for it.

import { newContainer } from "../state/container.js";
import { Owner } from "../state/owner.js";

/** Tsyringe looks dependencies up by itself, so nothing is ever planned in it. */
export const shared = newContainer({ warn: (warning) => console.warn(`scopewright: ${warning.message}`) });

/** It has no parent in the tree of owners, so that a child that is dropped undisposed can be collected. */
export function newOwner(): Owner {
  return new Owner(shared, "scope");
}
