// Finds the consumers that a provider lists with `into`, and that never ask for it.

import { namesOf } from "../registry/consumers.js";
import { NONE } from "../registry/declaration.js";
import type { Registration } from "../registry/registration.js";
import { nameOf } from "../registry/token.js";
import { type Graph, type Plan, passesOn, successorsOf } from "./plan.js";
import { planRegistration } from "./planner.js";
import { explore } from "./search.js";

/** Says what is wrong for each of them. */
export function unusedInto(
  graph: Graph,
  { into = NONE, token, name }: Registration,
): { what: string; fix: string }[] {
  const mayAsk = (consumer: Registration): boolean => {
    const start = planRegistration(graph, consumer);
    const looksThrough = (plan: Plan): boolean =>
      plan.name === "" || plan.registration?.token === consumer.token;
    const isAlias = consumer.kind === "alias";
    const reached = explore([start], (plan) =>
      isAlias || looksThrough(plan) ? successorsOf(plan) : plan.deps.filter((dep) => passesOn(plan, dep)),
    );
    return [...reached.keys()].some(
      (plan) => plan.registration?.token === token || (plan.opaque && (isAlias || looksThrough(plan))),
    );
  };
  return into.flatMap((listed) => {
    if (
      graph.registry.every(listed).some(mayAsk) ||
      graph.registry.list().some((each) => namesOf(each).includes(listed) && mayAsk(each))
    )
      return [];
    const what = `A provider of ${name} is meant for ${nameOf(listed)}, but no service of that name asks for ${name}.`;
    return { what, fix: `In \`into\`, name the service that has ${name} among its own dependencies.` };
  });
}
