import type { Fault, Step } from "../errors/fault.js";
import { NONE } from "../registry/declaration.js";
import { LIFETIMES, type Lifetime, type Traits } from "../registry/lifetimes.js";
import { type Dependency, type HandleKind, isHandle } from "../registry/modifiers.js";
import type { ProviderKind } from "../registry/options.js";
import type { Registration } from "../registry/registration.js";
import type { View } from "../registry/view.js";
import type { Planner } from "./planner.js";

/** Modifiers become plans too, so every later stage sees one kind of node. */
export type PlanKind = ProviderKind | HandleKind | "list" | "scope" | "assisted" | "lease" | "missing";

/** A dependency together with the place it is asked from. */
export interface Request {
  readonly dependency: Dependency;
  readonly view: View;
}

/** The request that a handle makes when it is called. */
export interface Handle extends Request {
  readonly modifier: object;
  /** It returns a promise. */
  readonly awaited: boolean;
}

/** How one registration or modifier is built in one container, and what the checks found out about it. */
export class Plan implements Step {
  readonly planner: Planner;
  readonly kind: PlanKind;
  readonly registration: Registration | undefined;
  readonly lifetime: Lifetime;
  readonly traits: Traits;
  name: string;
  /** The class, factory or value; for a handle, its `Handle`; for a missing token, the token. */
  readonly source: unknown;

  /** Built first, in order. */
  deps: readonly Plan[] = NONE;
  /** What a handle may build later; for a shared service, its key. */
  later: readonly Plan[] = NONE;

  /** Its own problems, each with a path that starts here. */
  problems: readonly Fault[] = NONE;
  analysed = false;
  /** It, or something it leads to, has a problem. */
  broken = false;
  /** Building it may involve waiting. */
  async = false;
  /** Building it involves a handle, a resolver or the resolution lifetime, which need to know about the call. */
  contextual = false;
  /** Whoever holds it needs a scope. */
  scopeBound = false;
  /** It takes arguments, which only `factoryOf` can give. */
  assisted = false;
  /** The length of the longest chain of services that starts here. */
  height = 0;

  /** The running code, which the resolve stage keeps here. */
  routine: unknown = undefined;

  constructor(planner: Planner, kind: PlanKind, source?: unknown, registration?: Registration) {
    this.planner = planner;
    this.kind = kind;
    this.source = source;
    this.registration = registration;
    this.name = registration ? registration.name : "";
    this.lifetime = registration ? registration.lifetime : "transient";
    this.traits = LIFETIMES[this.lifetime];
  }

  get label(): string {
    const scope = this.registration?.scope;
    if (this.kind === "missing") return "not registered";
    if (this.kind === "value" || this.kind === "alias") return this.kind;
    const label = this.kind === "scopeValue" ? "scope value" : this.lifetime;
    return scope === undefined ? label : `${label}: ${scope}`;
  }

  /** A factory that takes a resolver, so that its needs cannot be seen. */
  get opaque(): boolean {
    return this.registration !== undefined && this.registration.dependencies === undefined;
  }

  /** What stays the same when a later registration has the plan made anew. */
  get identity(): unknown {
    return this.registration ?? (isHandle(this.kind) ? (this.source as Handle).modifier : this);
  }

  /** What it is built from, as far as is known: for an opaque factory, what it has been seen to ask for. */
  get needs(): readonly Plan[] {
    return this.opaque ? [...this.planner.observed(this).values()] : this.deps;
  }

  /** It has a step of its own that may have to be awaited. */
  get mayWait(): boolean {
    // A shared service may have to wait for its predecessor to close.
    return (
      this.kind === "asyncFactory" ||
      this.lifetime === "shared" ||
      (this.registration?.declaration.postConstruct.length ?? 0) > 0
    );
  }
}

/** Everything a plan may lead to, now or later. */
export function successorsOf(plan: Plan): readonly Plan[] {
  return plan.later.length > 0 ? [...plan.deps, ...plan.later] : plan.deps;
}
