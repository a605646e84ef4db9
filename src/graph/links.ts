import { Fault, type Missing } from "../errors/fault.js";
import { reason } from "../errors/suggest.js";
import {
  type Dependency,
  follow,
  type HandleKind,
  type ModifierData,
  type ModifierKind,
  modifierOf,
} from "../registry/modifiers.js";
import { reader } from "../registry/reader.js";
import { keysOf, type Registration } from "../registry/registration.js";
import { isClass, KIND, kindOf, nameOf, type Token } from "../registry/token.js";
import type { View } from "../registry/view.js";
import type { Argument } from "./assisted.js";
import { type Handle, Plan } from "./plan.js";
import type { Planner } from "./planner.js";
import { queryOf } from "./query.js";

type Link = (planner: Planner, modifier: ModifierData, view: View) => Plan;

const LINKS: Readonly<Record<ModifierKind, Link>> = {
  ref: (planner, modifier, view) => link(planner, follow(modifier), view),
  keyed: (planner, { of, key }, view) => link(planner, of, { ...view, key }),
  inner: (planner, { of }) => planner.planOf(of as unknown as Registration),
  scope: (planner) => new Plan(planner, "scope"),
  assisted: (planner) => argument(planner, false),
  lazy: handle,
  byKey: handle,
  factoryOf: handle,
  owned: handle,
  awaited: (planner, { of }, view) => handle(planner, modifierOf(of) as ModifierData, view, true),

  optional(planner, { of }, view) {
    if (kindOf(of) === "assisted") return argument(planner, true);
    const query = queryOf(of, view);
    const absent = query && !query.many && planner.registry.find(query.token, query.view) === undefined;
    return absent ? new Plan(planner, "value") : link(planner, of, view);
  },

  all(planner, { of }, view) {
    const list = new Plan(planner, "list");
    list.deps = registrationsFor(planner, of, view).map((pinned) => link(planner, of, { ...view, pinned }));
    return list;
  },
};

/** The plan that satisfies a dependency. It may not have been analysed yet. */
export function link(planner: Planner, dependency: Dependency, view: View): Plan {
  const modifier = modifierOf(dependency);
  if (modifier === undefined) {
    const registration = planner.registry.find(dependency as Token, view);
    return registration ? planner.planOf(registration) : missing(planner, dependency as Token, view);
  }
  try {
    queryOf(dependency, view);
    return LINKS[modifier[KIND]](planner, modifier, view);
  } catch (error) {
    // A ref() runs user code. Its failure is one more wiring problem, and must not cut the analysis short.
    const unreadable = new Plan(planner, "missing", modifier);
    const what = `A dependency could not be read: ${reason((error as Error).cause ?? error)}`;
    const fix = "Resolve only after every module has loaded, and check what each ref() returns.";
    unreadable.problems = [new Fault({ code: "INVALID_ARGUMENT", what, fix }, [unreadable])];
    return unreadable;
  }
}

function registrationsFor(planner: Planner, dependency: Dependency, view: View): readonly Registration[] {
  const query = queryOf(dependency, view);
  return query ? planner.registry.findAll(query.token, query.view) : [];
}

function handle(planner: Planner, modifier: ModifierData, view: View, awaited = false): Plan {
  const { of: dependency, [KIND]: kind } = modifier;
  const plan = new Plan(planner, kind as HandleKind, {
    dependency,
    view,
    modifier,
    awaited,
  } satisfies Handle);
  const keys =
    kind === "byKey" ? new Set(registrationsFor(planner, dependency, view).flatMap(keysOf)) : [view.key];
  plan.later = [...keys].map((key) => link(planner, dependency, key === view.key ? view : { ...view, key }));
  return plan;
}

function argument(planner: Planner, optional: boolean): Plan {
  return new Plan(planner, "assisted", { index: 0, optional } satisfies Argument);
}

/** Tells each of a plan's `assisted()` dependencies which argument is its. */
export function numberArguments({ deps }: Plan): void {
  let index = 0;
  for (const dep of deps) if (dep.kind === "assisted") (dep.source as Argument).index = index++;
}

function missing(planner: Planner, token: Token, view: View): Plan {
  const { registry } = planner;
  const { module, key } = view;
  const every = registry.every(token);
  const candidates = registry.candidates(token);
  const unseen = candidates.hidden(view);
  const hider = unseen?.place.module;
  const known = candidates.keys(module);
  const detail: Missing = {
    code: "NOT_REGISTERED",
    isClass: isClass(token),
    explain: () => (isClass(token) ? reader.explain?.(token) : undefined),
    others: () => registry.names(),
    keys: key !== undefined && every.length > 0 ? { wanted: key, known } : undefined,
    hidden: hider && { by: hider.name, from: unseen.place.privateTo ? undefined : module?.name },
  };
  const plan = new Plan(planner, "missing", token);
  plan.name = nameOf(token);
  plan.problems = [new Fault(detail, [plan])];
  return plan;
}
