// A plan says how one registration or modifier is built in one container. A graph holds a container's plans.

import type { ScopewrightError } from "../errors/error.js";
import type { Step, TracedProblem } from "../errors/problem.js";
import { NONE } from "../registry/declaration.js";
import type { ModifierData } from "../registry/dependency.js";
import { LIFETIMES, type Lifetime, type Traits } from "../registry/lifetimes.js";
import type { Lookup } from "../registry/lookup.js";
import type { HandleKind } from "../registry/modifier-traits.js";
import type { ProviderKind } from "../registry/options.js";
import type { Registration } from "../registry/registration.js";
import type { Registry } from "../registry/registry.js";
import { Duplicates } from "./duplicates.js";

/** Modifiers become plans too, so every later stage sees one kind of node. */
export type PlanKind = ProviderKind | HandleKind | "list" | "scope" | "assisted" | "lease" | "missing";

/** What a handle asks for when it is called. */
export interface Handle {
  readonly modifier: ModifierData;
  readonly lookup: Lookup;
  /** It returns a promise. */
  readonly awaited: boolean;
  /** The version of the graph that `later` was linked in. */
  readonly version: number;
}

/** Which of the functions in `resolve/sync.ts` gives a plan's instance. */
export enum Route {
  /** It has not been run yet. */
  Unknown,
  /** A transient class with no injected fields or hooks. */
  PlainClass,
  Scoped,
  /** Any other plan with a cache, and one that is broken. */
  Other,
  /** Any other transient. */
  Build,
  Generated,
}

/** See `resolve/shortcut.ts`. */
export interface Shortcut {
  /** The one service that has to be awaited. */
  readonly step: Plan;
  /** The path to each service that is built before the wait, innermost first. One of them is the async step. */
  readonly before: readonly (readonly [Plan, ...Plan[]])[];
  /** The scoped services above the step. */
  readonly above: readonly Plan[];
}

export type StepKind = "build" | "start" | "commit" | "afterCommit" | "stop" | "dispose";

/** Begins to time one step for `onEvent`, if it is one to tell of. */
export type Watch = (kind: StepKind, plan: Plan) => Timing | undefined;

export interface Timing {
  failed(error: unknown): void;
  /** The step's call is over. If that has given a promise, the step ends with it. */
  returned(pending: Promise<unknown> | undefined): void;
}

export class Plan implements Step {
  readonly graph: Graph;
  readonly kind: PlanKind;
  readonly registration: Registration | undefined;
  readonly lifetime: Lifetime;
  /** The name of the scope that it lives in. */
  readonly scope: string | undefined;
  readonly traits: Traits;
  name: string;
  /** The class, factory or value. For a missing token, the token; for `assisted()`, whether it is optional; for a list, what gathers it. */
  readonly source: unknown;
  /** It is a factory that takes a resolver, so that its needs cannot be seen. */
  readonly opaque: boolean;
  handle: Handle | undefined = undefined;

  // Set by linking.
  /** Built first, in order. */
  deps: readonly Plan[] = NONE;
  /** What a handle may build later; for a shared service, its key. */
  later: readonly Plan[] = NONE;

  // Set by the checks.
  checked = false;
  /** Its own problems, each with a path that starts here. */
  problems: TracedProblem[] | undefined = undefined;
  /** It, or something it leads to, has a problem. */
  broken = false;
  /** Building it may involve waiting. */
  async = false;
  /** Building it involves a handle, a resolver or the resolution lifetime, which need a `Context`. */
  contextual = false;
  /** Whoever holds it needs a scope. */
  scopeBound = false;
  /** It takes arguments, which only `factoryOf` can give. */
  assisted = false;
  /** It has a commit hook, or something has that it builds for its own owner, now or later. */
  commits = false;
  /** The length of the longest chain of services that starts here. */
  height = 0;

  // Set by running it.
  /** `value` is the answer for every asker: a built singleton or a value. */
  ready: boolean;
  value: unknown;
  route = Route.Unknown;
  /** Its number in an `InstanceCache`. For `assisted()`, the index of its argument. */
  slot = -1;
  /** It is `async`, but all that it waits for is built now, so `resolveAsync` can take the sync path. */
  settled = false;
  /** It is in the list that `Usage` has yet to index. */
  isUsed = false;
  /** How often it has been asked for from outside; -1 once it is known whether it gets generated code. */
  calls: number;
  /** The id of the owner that is asking for it from outside now. */
  enteredFor = -1;
  /** Takes an `Owner` and a `Context`, and does the work of its route. */
  generated: ((asker: object, context: object | undefined) => unknown) | undefined = undefined;
  /** Generated beside it: gives an instance's `dispose` method if that is plainly its disposer. */
  plainDispose: ((instance: unknown) => (() => unknown) | undefined) | undefined = undefined;
  /** What `resolveAsync` has to build before the rest can be built in one go; `null` if there is no such thing. */
  shortcut: Shortcut | null | undefined = undefined;
  /** For a scope value, the plans of all its token's declarations that have a `commit` or `dispose` option. */
  hooked: readonly Plan[] | undefined = undefined;

  constructor(graph: Graph, kind: PlanKind, source?: unknown, registration?: Registration) {
    this.graph = graph;
    this.kind = kind;
    this.source = source;
    this.registration = registration;
    this.name = registration ? registration.name : "";
    this.lifetime = registration ? registration.lifetime : "transient";
    this.scope = registration?.scope;
    this.traits = LIFETIMES[this.lifetime];
    this.opaque = registration !== undefined && registration.dependencies === undefined;
    this.ready = kind === "value";
    this.value = this.ready ? source : undefined;
    // What outlasts scopes is built too seldom to be worth generating code for.
    this.calls = this.traits.outlivesScopes ? -1 : 0;
  }

  get label(): string {
    const { scope } = this;
    if (this.kind === "missing") return "not registered";
    if (this.kind === "value" || this.kind === "alias") return this.kind;
    const label = this.kind === "scopeValue" ? "scope value" : this.lifetime;
    return scope === undefined ? label : `${label}: ${scope}`;
  }
}

export class Graph {
  readonly registry: Registry;
  readonly parent: Graph | undefined;
  /** The declared scope names, outermost first. */
  readonly scopes: readonly string[] | undefined;
  /** Set if the container has a listener. Its plans then take none of the quick routes, so those never ask. */
  readonly watch: Watch | undefined;
  /** A tsyringe container's graph has none. */
  readonly warn: ((warning: ScopewrightError) => void) | undefined;
  readonly plans = new Map<Registration, Plan>();
  readonly duplicates: Duplicates;
  /** Goes up when a change of the registrations drops the plans. */
  version = 0;
  /** What each opaque factory has asked its resolver for, by identity. Like its instances, this outlasts its plan. */
  readonly observed = new WeakMap<Registration, Map<unknown, Plan>>();

  constructor(
    registry: Registry,
    parent: Graph | undefined,
    { scopes, watch, warn }: Partial<Pick<Graph, "scopes" | "watch" | "warn">>,
  ) {
    this.registry = registry;
    this.parent = parent;
    this.scopes = scopes;
    this.watch = watch;
    this.warn = warn;
    this.duplicates = new Duplicates(registry, parent?.duplicates);
  }

  /** A registration's plan, which may be still unlinked. What outlives scopes is planned where it was registered. */
  planOf(registration: Registration): Plan {
    if (
      this.parent &&
      registration.level < this.registry.level &&
      LIFETIMES[registration.lifetime].outlivesScopes
    )
      return this.parent.planOf(registration);
    let plan = this.plans.get(registration);
    if (plan === undefined) {
      plan = new Plan(this, registration.kind, registration.source, registration);
      this.plans.set(registration, plan);
      if (this.warn) this.duplicates.note(plan, registration);
    }
    return plan;
  }
}

/** Everything a plan may lead to, now or later. */
export function successorsOf(plan: Plan): readonly Plan[] {
  return plan.later.length > 0 ? [...plan.deps, ...plan.later] : plan.deps;
}

/** What it is built from, as far as is known: for an opaque factory, what it has been seen to ask for. */
export function needsOf({ opaque, graph, registration, deps }: Plan): readonly Plan[] {
  return opaque ? [...(graph.observed.get(registration as Registration)?.values() ?? NONE)] : deps;
}

/** All that it is known to lead to. */
export function knownSuccessorsOf(plan: Plan): readonly Plan[] {
  return plan.opaque ? needsOf(plan) : successorsOf(plan);
}

/** Whether a plan is an alias of this dependency of its, or a wrapper round it. */
export function passesOn({ kind, registration, deps }: Plan, dep: Plan | undefined): boolean {
  return dep === deps[0] && (kind === "alias" || registration?.wraps !== undefined);
}

/** The plan, then what it passes on, and so on. */
export function passedOnBy(plan: Plan): Plan[] {
  const chain = new Set([plan]);
  for (const each of chain) if (passesOn(each, each.deps[0])) chain.add(each.deps[0] as Plan);
  return [...chain];
}

/** What stays the same when a later registration has the plan made anew. */
export function identityOf(plan: Plan): unknown {
  return plan.registration ?? plan.handle?.modifier ?? plan;
}

/** Whether it has a step of its own that may have to be awaited. A shared service waits for its predecessor to close. */
export function mayWait({ kind, lifetime, registration }: Plan): boolean {
  return (
    kind === "asyncFactory" ||
    lifetime === "shared" ||
    (registration !== undefined && registration.declaration.postConstruct.length > 0)
  );
}

/** Whether building it is one call of a constructor or factory with its dependencies, and nothing more. */
export function isPlainCall({ kind, opaque, registration, graph }: Plan): boolean {
  if (graph.watch) return false;
  if (kind !== "class") return kind === "factory" && !opaque;
  const { declaration, onCommit } = registration as Registration;
  return (
    declaration.fields.length + declaration.postConstruct.length === 0 && !declaration.hides && !onCommit
  );
}
