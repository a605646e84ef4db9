// Gives a warning about a service once for each container, however many scopes have the same cause.

import { errorAt } from "../errors/to-error.js";
import type { Graph, Plan } from "../graph/plan.js";

type Code = "NOT_AWAITED" | "NOT_COMMITTED";

const given = new WeakMap<Graph, Set<string>>();

export function warnOnce(code: Code, plan: Plan): void {
  const { graph, name } = plan;
  const causes = given.get(graph) ?? new Set();
  if (causes.has(`${code} ${name}`)) return;
  given.set(graph, causes.add(`${code} ${name}`));
  graph.warn?.(errorAt({ code }, plan));
}
