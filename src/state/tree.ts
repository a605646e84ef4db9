// Finds the way round the tree of owners and containers.

import type { ScopewrightError } from "../errors/error.js";
import type { Plan } from "../graph/plan.js";
import type { ContainerState, Owner } from "./owner.js";

/** Its open children, oldest first. */
export function childrenOf(owner: Owner): Owner[] {
  const children: Owner[] = [];
  for (let child = owner.newestChild; child !== undefined; child = child.older) children.push(child);
  return children.reverse();
}

/** The owner and all that are round it, innermost first. */
export function lineageOf(owner: Owner | undefined): Owner[] {
  return owner ? [owner, ...lineageOf(owner.parent)] : [];
}

/** The nearest scope that passes the test: this one, or one round it in the same container. */
export function enclosing(owner: Owner | undefined, test: (scope: Owner) => boolean): Owner | undefined {
  for (let scope = owner; scope !== undefined && scope.kind !== "container"; scope = scope.parent) {
    if (test(scope)) return scope;
  }
  return undefined;
}

/** The owner whose teardown waits for this one's. */
export function waiterFor(owner: Owner): Owner | undefined {
  return owner.kind === "lease" ? owner.container.owner : owner.parent;
}

/** The root container, or the owner of the leased instance that has opened this scope. */
export function rootOf(owner: Owner): Owner {
  let root = owner;
  while (root.parent !== undefined) root = root.parent;
  return root;
}

/** The container that a plan belongs to: this one, or for what outlives scopes, perhaps a parent. */
export function containerOf({ graph }: Plan, from: ContainerState): ContainerState {
  let container = from;
  while (container.graph !== graph) container = container.parent as ContainerState;
  return container;
}

/** The container and all that are inside it, parents first. */
export function familyOf(container: ContainerState): ContainerState[] {
  const family = [container];
  for (const member of family) for (const child of member.children) family.push(child);
  return family;
}

/** Where to tell of a failure that no caller is left to hear. */
export function reporterOf(owner: Owner): (error: ScopewrightError) => void {
  const host = enclosing(owner, (scope) => scope.host !== undefined)?.host;
  return host ? (error) => host.report(error) : owner.container.settings.warn;
}
