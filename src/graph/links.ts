import { Fault } from "../errors/fault.js";
import { reason } from "../errors/suggest.js";
import {
  type Dependency,
  follow,
  type ModifierData,
  type ModifierKind,
  modifierOf,
} from "../registry/modifiers.js";
import { isClass, KIND, nameOf, type Token } from "../registry/token.js";
import { Plan, type PlanKind, type View } from "./plan.js";
import type { Planner } from "./planner.js";
import { candidates, queryOf } from "./query.js";

type Link = (planner: Planner, modifier: ModifierData, view: View) => Plan;

const LINKS: Readonly<Record<ModifierKind, Link>> = {
  ref: (planner, modifier, view) => link(planner, follow(modifier), view),
  scope: (planner) => new Plan(planner, "scope"),
  lazy: (planner, modifier, view) => handle(planner, "lazy", modifier, view),

  optional(planner, { of }, view) {
    const query = queryOf(of, view);
    const absent = query && !query.many && candidates(planner.registry, query.token, query.view).length === 0;
    return absent ? new Plan(planner, "value") : link(planner, of, view);
  },

  all(planner, { of }, view) {
    const query = queryOf(of, view);
    const list = new Plan(planner, "list");
    const each = query ? candidates(planner.registry, query.token, query.view) : [];
    list.deps = each.map((pinned) => link(planner, of, { ...view, pinned }));
    return list;
  },
};

/** The plan that satisfies a dependency. It may not have been analysed yet. */
export function link(planner: Planner, dependency: Dependency, view: View): Plan {
  const modifier = modifierOf(dependency);
  if (modifier === undefined) {
    const found = candidates(planner.registry, dependency as Token, view);
    const registration = found[found.length - 1];
    return registration ? planner.planOf(registration) : missing(planner, dependency as Token);
  }
  try {
    return LINKS[modifier[KIND]](planner, modifier, view);
  } catch (error) {
    // A ref() runs user code. Its failure is one more wiring problem, and must not cut the analysis short.
    const unreadable = new Plan(planner, "missing", modifier);
    const what = `A dependency could not be read: ${reason(error)}`;
    const fix = "Resolve only after every module has loaded, and check what each ref() returns.";
    unreadable.problems = [new Fault({ code: "INVALID_ARGUMENT", what, fix }, [unreadable])];
    return unreadable;
  }
}

function handle(planner: Planner, kind: PlanKind, modifier: ModifierData, view: View): Plan {
  const plan = new Plan(planner, kind, { dependency: modifier.of, view, modifier });
  plan.later = [link(planner, modifier.of, view)];
  return plan;
}

function missing(planner: Planner, token: Token): Plan {
  const plan = new Plan(planner, "missing", token);
  plan.name = nameOf(token);
  const others = (): string[] => planner.registry.names();
  plan.problems = [new Fault({ code: "NOT_REGISTERED", isClass: isClass(token), others }, [plan])];
  return plan;
}
