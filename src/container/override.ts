// `override`: what the new provider takes over from those that it replaces.

import { errorAt, toError } from "../errors/to-error.js";
import { unusedInto } from "../graph/into.js";
import { planDependency } from "../graph/planner.js";
import { firstProblem } from "../graph/problems.js";
import { NONE } from "../registry/declaration.js";
import { OUTSIDE } from "../registry/lookup.js";
import type { Options } from "../registry/options.js";
import { keysOf, parseRegistration } from "../registry/registration.js";
import { checkToken } from "../registry/token.js";
import type { ContainerState } from "../state/owner.js";
import { add } from "./changes.js";
import { missedInScopes } from "./in-use.js";
import { behindAliases } from "./values.js";

export function override(container: ContainerState, token: unknown, provider: unknown): void {
  const { graph, settings } = container;
  const { registry } = graph;
  checkToken("The token given to override()", token);
  const replaced = registry.every(token);
  const general = replaced.filter(({ into }) => !into);
  const last = general.findLast(({ isDefault }) => !isDefault) ?? general.at(-1) ?? replaced.at(-1);
  // Where the replaced lifetimes differ, only a singleton can serve the consumers of them all.
  const kept =
    (general.length > 0 ? general.filter((each) => each.privateTo || each.key !== undefined) : replaced)
      .map((each) => registry.lifetimeOf(each))
      .find(({ lifetime }) => lifetime === "singleton") ??
    (last && registry.lifetimeOf(last));
  const registration = parseRegistration("override", token, provider ?? {}, kept);
  if (last === undefined) throw toError(firstProblem(planDependency(graph, token, OUTSIDE)));
  registration.module = last.module;
  registration.keys = replaced.flatMap(keysOf);
  // What every one of them kept private stays so.
  if (replaced.every(({ privateTo }) => privateTo))
    registration.privateTo = replaced.flatMap(({ privateTo }) => privateTo ?? NONE);
  if ((provider as Options | undefined)?.into) registration.replacesForSome = true;
  else {
    const isValue = [...replaced, ...registry.every(behindAliases(registry, token))].some(
      ({ kind, replaces }) => kind === "scopeValue" || replaces === "scopeValue",
    );
    registration.replaces = isValue ? "scopeValue" : "provider";
    registration.into = undefined;
  }
  const warnings = missedInScopes(container, registration);
  add(container, "override", [registration]);
  for (const wording of unusedInto(graph, registration))
    warnings.push(
      errorAt({ code: "OVERRIDE_MISSED", ...wording }, { name: registration.name, label: "overridden" }),
    );
  warnings.forEach(settings.warn);
}
