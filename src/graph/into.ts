// Finds the consumers that a provider lists with `into`, and that never ask for it.

import { namesOf } from "../registry/consumers.js";
import { NONE } from "../registry/declaration.js";
import type { Registration } from "../registry/registration.js";
import { nameOf, type Token } from "../registry/token.js";
import { type Graph, type Plan, passesOn, successorsOf } from "./plan.js";
import { planRegistration } from "./planner.js";
import { explore } from "./search.js";

/** Says what is wrong for each of them. */
export function unusedInto(
  graph: Graph,
  { into = NONE, token, name }: Registration,
): { what: string; fix: string }[] {
  const mayAsk = (consumer: Registration): boolean => {
    if (consumer.kind === "alias") return false;
    const start = planRegistration(graph, consumer);
    const isOwn = (plan: Plan): boolean => plan.name === "" || plan.registration?.token === consumer.token;
    const needs = (plan: Plan): readonly Plan[] =>
      isOwn(plan) ? successorsOf(plan) : plan.deps.filter((dep) => passesOn(plan, dep));
    return [...explore([start], needs).keys()].some(
      (plan) =>
        (plan.opaque && isOwn(plan)) || needs(plan).some((need) => need.registration?.token === token),
    );
  };
  const { registry } = graph;
  return into.flatMap((listed) => {
    const names = registry.withTargets([listed]);
    const isListed = (each: Registration): boolean => namesOf(each).some((name) => names.has(name as Token));
    const consumers = [
      ...[...names].flatMap((each) => registry.every(each)),
      ...registry.list().filter(isListed),
    ];
    if (consumers.some(mayAsk)) return [];
    const what = `A provider of ${name} is meant for ${nameOf(listed)}, but no service of that name asks for ${name}.`;
    return { what, fix: `In \`into\`, name the service that has ${name} among its own dependencies.` };
  });
}
