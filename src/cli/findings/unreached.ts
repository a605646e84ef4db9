// Warns of what is declared and can never take effect: a scope that is not there, a provider or a hook that nothing uses.

import { nearest } from "../../errors/suggest.js";
import { unusedInto } from "../../graph/into.js";
import type { Plan } from "../../graph/plan.js";
import { explore, pathTo } from "../../graph/search.js";
import { baseOf } from "../../registry/declaration.js";
import { declarationOf } from "../../registry/reader.js";
import { type Class, isClass } from "../../registry/token.js";
import type { ClassFact } from "../scan/facts.js";
import type { Doubt, Subject } from "./doubt.js";

export function* unscoped(plan: Plan, { entries }: Subject): Iterable<Doubt> {
  const code = "NO_SCOPE";
  const { registration, graph, name } = plan;
  const entry = entries.get(registration?.token);
  if (entry?.isOnContainer && !entry.isTried) {
    const reached = explore([plan], (each) => (each === plan || each.traits.followsHolder ? each.deps : []));
    const scoped = [...reached.keys()].find(({ traits }) => traits.needsScope);
    const what = `${scoped?.name} needs a scope, and this call asks the container itself.`;
    const fix = "Resolve from the request's scope, or from one that withScope opens.";
    if (scoped) yield { code, what, fix, path: pathTo(scoped, reached) };
  }
  const scope = registration?.scope;
  if (scope && !graph.scopes && scope !== "request" && nearest(scope, ["request"])) {
    const what = `${name} lives in a "${scope}" scope, and a request's scope is named "request".`;
    yield {
      code,
      what,
      fix: "Correct the name, or declare it with new Container({ scopes }).",
      path: [plan],
    };
  }
}

export function unmatched(plan: Plan): Doubt[] {
  const { graph, registration } = plan;
  // An override has warned by itself.
  if (!registration?.into || registration.replacesForSome || registration.wraps) return [];
  return unusedInto(graph, registration).map((wording) => ({
    code: "INTO_UNUSED",
    ...wording,
    path: [plan],
  }));
}

/** A decorated class that nothing leads to is not in the container, so `start` does not know of its hooks. */
export function* unstarted(
  { plans, facts, isStarted }: Subject,
  classes: ReadonlyMap<unknown, ClassFact>,
): Iterable<Doubt> {
  if (!isStarted || facts.containers > 1) return;
  // A class that is registered anywhere may be chosen by the settings.
  const known = new Set(facts.registered.map((probe) => facts.read(probe)));
  for (const { source, registration } of plans)
    for (const type of [source, registration?.token].filter(isClass))
      for (let at: Class | undefined = type; at !== undefined; at = baseOf(at)) known.add(at);
  for (const [type, { source, isAbstract }] of classes) {
    if (!isClass(type) || isAbstract || known.has(type)) continue;
    const { selfRegisters, options, onStart } = declarationOf(type);
    if (!selfRegisters || options.eager === false || !(options.start || onStart[0])) continue;
    // One of several implementations, of which the settings have chosen another.
    if (known.has(baseOf(type) ?? type)) continue;
    const what = `${type.name} has a start hook, but no registration leads to it, so it will not start.`;
    yield { code: "NEVER_STARTED", what, fix: `Register it: register(${type.name}).`, path: [], source };
  }
}
