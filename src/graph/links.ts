// Finds the plan that satisfies a dependency.

import { invalid } from "../errors/error.js";
import { type NotRegistered, TracedProblem, type Wording } from "../errors/problem.js";
import { reason } from "../errors/suggest.js";
import { namesConsumer } from "../registry/consumers.js";
import { type Dependency, follow, type ModifierData, modifierOf } from "../registry/dependency.js";
import type { Lookup } from "../registry/lookup.js";
import { type SpecialKind, traitsOf } from "../registry/modifier-traits.js";
import { reader } from "../registry/reader.js";
import { keysOf, type Registration } from "../registry/registration.js";
import { isClass, KIND, kindOf, nameOf, type Token } from "../registry/token.js";
import { type Graph, Plan } from "./plan.js";
import { queryOf } from "./query.js";

type Link = (graph: Graph, modifier: ModifierData, lookup: Lookup) => Plan;

const SPECIAL: Readonly<Record<SpecialKind, Link>> = {
  ref: (graph, modifier, lookup) => link(graph, follow(modifier), lookup),
  keyed: (graph, modifier, lookup) =>
    link(graph, modifier.of, selection(graph, modifier, lookup)[0] as Lookup),
  inner: (graph, { of }) => graph.planOf(of as object as Registration),
  scope: (graph) => new Plan(graph, "scope"),
  assisted: (graph) => new Plan(graph, "assisted", false),
  consumer(graph, _, { asker }) {
    // Only where it can be seen is a copy made for each consumer.
    if (asker && !namesConsumer(asker)) throw invalid("consumer() has to stand by itself in `deps`.");
    const found = asker?.copied?.for;
    return new Plan(graph, "value", found && Object.freeze({ name: found.name, token: found.token }));
  },
  awaited: (graph, { of }, lookup) => linkModifier(graph, modifierOf(of) as ModifierData, lookup, true),

  optional(graph, { of }, lookup) {
    if (kindOf(of) === "assisted") return new Plan(graph, "assisted", true);
    const query = queryOf(of, lookup);
    const absent = query && !query.many && graph.registry.find(query.token, query.lookup) === undefined;
    return absent ? new Plan(graph, "value") : link(graph, of, lookup);
  },
};

/** The plan that satisfies a dependency. It may not have been checked yet. */
export function link(graph: Graph, dependency: Dependency, lookup: Lookup): Plan {
  const modifier = modifierOf(dependency);
  if (modifier === undefined) {
    const registration = graph.registry.find(dependency as Token, lookup);
    return registration ? graph.planOf(registration) : missing(graph, dependency as Token, lookup);
  }
  try {
    queryOf(dependency, lookup);
    return linkModifier(graph, modifier, lookup, false);
  } catch (error) {
    // A ref() runs user code. Its failure is one more wiring problem, and must not cut the checks short.
    const unreadable = new Plan(graph, "missing", modifier);
    const what = `A dependency could not be read: ${reason((error as Error).cause ?? error)}`;
    const fix = "Resolve only after every module has loaded, and check what each ref() returns.";
    unreadable.problems = [new TracedProblem({ code: "INVALID_ARGUMENT", what, fix }, [unreadable])];
    return unreadable;
  }
}

/** The look-ups that a modifier makes of what is inside it. */
function selection(graph: Graph, modifier: ModifierData, lookup: Lookup): Lookup[] {
  const { selects } = traitsOf(modifier[KIND]);
  if (selects === "same") return [lookup];
  if (selects === "key") return [{ ...lookup, key: modifier.key }];
  const query = queryOf(modifier.of, lookup);
  const found = query ? graph.registry.findAll(query.token, query.lookup) : [];
  return selects === "every"
    ? found.map((pinned) => ({ ...lookup, pinned }))
    : [...new Set(found.flatMap(keysOf))].map((key) => ({ ...lookup, key }));
}

function linkModifier(graph: Graph, modifier: ModifierData, lookup: Lookup, awaited: boolean): Plan {
  const { of, gather, [KIND]: kind } = modifier;
  const { gives } = traitsOf(kind);
  if (gives === "special") return SPECIAL[kind as SpecialKind](graph, modifier, lookup);
  const lookups = selection(graph, modifier, lookup);
  const selected = lookups.map((each) => link(graph, of, each));
  if (gives === "list") {
    const keys = lookups.map(({ key }) => key);
    const list = new Plan(graph, "list", gather && ((values: unknown[]) => gather(values, keys)));
    list.deps = selected;
    return list;
  }
  const plan = new Plan(graph, gives);
  plan.handle = { modifier, lookup, awaited, version: graph.version };
  plan.later = selected;
  if (modifier.values)
    plan.later = [
      ...plan.later,
      ...modifier.values.map((value) => link(graph, value, { module: lookup.module, asker: lookup.asker })),
    ];
  return plan;
}

function missing(graph: Graph, token: Token, lookup: Lookup): Plan {
  const { registry } = graph;
  const { module, key } = lookup;
  const every = registry.every(token);
  const candidates = registry.candidates(token);
  const unseen = candidates.hidden(lookup);
  const hider = unseen?.module;
  const known = candidates.general.keys(module);
  const problem: NotRegistered = {
    code: "NOT_REGISTERED",
    isClass: isClass(token),
    explain: () => onlyInto(every) ?? (isClass(token) ? reader.explain?.(token) : undefined),
    others: () => registry.names(),
    keys: key !== undefined && every.length > 0 ? { wanted: key, known } : undefined,
    viewer: unseen?.privateTo ? undefined : module,
    hidden: hider && { by: hider.name, from: unseen.privateTo ? undefined : module?.name },
    outsider: unseen?.privateTo && outsiderOf(graph, token, lookup),
  };
  const plan = new Plan(graph, "missing", token);
  plan.name = nameOf(token);
  plan.problems = [new TracedProblem(problem, [plan])];
  return plan;
}

/** Finds a module that would give the asker its private token, and that has only an alias of the asker. */
function outsiderOf({ registry }: Graph, token: Token, { asker, key }: Lookup): NotRegistered["outsider"] {
  if (!asker?.declaration.selfRegisters || asker.module) return undefined;
  const alias = registry
    .list()
    .find(
      ({ kind, source, module }) =>
        kind === "alias" && source === asker.token && module && registry.find(token, { module, key }),
    );
  return alias?.module && { name: asker.name, module: alias.module.name };
}

function onlyInto(every: readonly Registration[]): Wording | undefined {
  const names = every.flatMap(({ into = [] }) => into.map(nameOf));
  return names.length > 0
    ? [
        `Its providers count only for ${[...new Set(names)].slice(0, 20).join(", ")}.`,
        "Add this consumer to `into`, or register a provider without `into`.",
      ]
    : undefined;
}
