// Drops a container's plans when its registrations change. Instances stay where they are.

import type { ContainerState } from "./owner.js";

export function forgetPlans(container: ContainerState): void {
  const { graph, entries, children } = container;
  graph.version++;
  // Clearing allocates, and a program registers many services before it plans any.
  if (graph.plans.size > 0) graph.plans.clear();
  if (entries.size > 0) entries.clear();
  container.lookups = container.overrides = undefined;
  if (children.size > 0) for (const child of children) forgetPlans(child);
}
