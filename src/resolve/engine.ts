import type { ScopewrightError } from "../errors/error.js";
import { failure } from "../errors/publish.js";
import { OverrideCheck } from "../graph/overrides.js";
import type { Plan, Request } from "../graph/plan.js";
import { Planner } from "../graph/planner.js";
import { queryOf } from "../graph/query.js";
import { Usage } from "../graph/usage.js";
import { lend } from "../lifecycle/claims.js";
import type { Depot } from "../lifecycle/leases/home.js";
import { CLOSED, type House, OPEN, Owner } from "../lifecycle/owner.js";
import { newShelf, type Shelf } from "../lifecycle/shelf.js";
import type { Started } from "../lifecycle/started.js";
import { checkDependency, type Dependency, type Key, modifierOf } from "../registry/modifiers.js";
import type { Registration } from "../registry/registration.js";
import { Registry } from "../registry/registry.js";
import { checkToken, isToken, kindOf, nameOf, type Token } from "../registry/token.js";
import { type View, WHOLE } from "../registry/view.js";
import { enterAsync } from "./async.js";
import type { Call } from "./call.js";
import { enter } from "./enter.js";
import { compile } from "./fast/compile.js";
import { Interner } from "./interner.js";
import { routineFrom } from "./link.js";
import type { Routine } from "./routine.js";
import { warnOfSharedDisposer } from "./shared-disposer.js";
import { Slots } from "./slots.js";

const MAX_KEYS = 10_000;

export interface Settings {
  readonly scopes: readonly string[] | undefined;
  /** On which call a service is compiled; 0 for never. */
  readonly compileThreshold: number;
  readonly giveFace: (engine: Engine, owner: Owner) => void;
  readonly onWarning: (warning: ScopewrightError) => void;
}

/** The inside of one container: its registrations, their plans, and the code that runs them. */
export class Engine implements House {
  readonly settings: Settings;
  readonly parent: Engine | undefined;
  readonly children = new Set<Engine>();
  readonly registry: Registry;
  readonly planner: Planner;
  readonly usage = new Usage();
  readonly owner: Owner;
  readonly piles = new Map<Registration, number>();
  readonly started: Started[] = [];
  /** Where the instances of each pooled or shared registration are kept. */
  readonly depots = new Map<Registration, Depot>();
  singletons: Shelf = newShelf();
  readonly slots = new Slots();
  /** The routine for each dependency asked for since the last registration. */
  readonly entries = new Map<Dependency, Routine>();
  readonly #lent: unknown[] = [];
  readonly #modifiers = new Interner();
  /** Like `entries`, for each handle and each module's view. */
  #tables: WeakMap<object, Map<unknown, Routine>> | undefined;

  #overrides: OverrideCheck | undefined;

  constructor(settings: Settings, parent?: Engine) {
    this.settings = settings;
    this.parent = parent;
    this.registry = new Registry(parent?.registry);
    this.planner = new Planner(this.registry, parent?.planner, settings.scopes);
    this.owner = new Owner(this, parent?.owner, undefined, true);
    parent?.children.add(this);
  }

  /** The routine for a dependency, planned and checked if it is new. */
  routineFor(dependency: Dependency, asker: Owner): Routine {
    return this.entries.get(dependency) ?? this.#admit(dependency, asker);
  }

  /** The same, as seen from inside a module. */
  routineIn(view: View, dependency: Dependency, asker: Owner): Routine {
    return view === WHOLE ? this.routineFor(dependency, asker) : this.#admit(dependency, asker, view);
  }

  #admit(dependency: Dependency, asker: Owner, view = WHOLE): Routine {
    checkDependency("The token to resolve", dependency);
    refuseClosed(asker, dependency);
    queryOf(dependency, view);
    if (this.#modifiers.full) this.#forgetEntries();
    const key = modifierOf(dependency) ? this.#modifiers.intern(dependency) : dependency;
    return this.#cached(view === WHOLE ? this.entries : this.#tableOf(view), key, key, view);
  }

  /** The routine that a handle's plan leads to under the present registrations. */
  targetOf(handle: Plan, key?: Key): Routine {
    const { dependency, view } = handle.source as Request;
    return this.#cached(this.#tableOf(handle), key, dependency, key === undefined ? view : { ...view, key });
  }

  #tableOf(asker: object): Map<unknown, Routine> {
    this.#tables ??= new WeakMap();
    if (!this.#tables.has(asker)) this.#tables.set(asker, new Map());
    return this.#tables.get(asker) as Map<unknown, Routine>;
  }

  #cached(table: Map<unknown, Routine>, key: unknown, dependency: Dependency, view: View): Routine {
    const known = table.get(key);
    if (known) return known;
    const routine = routineFrom(this, this.planner.plan(dependency, view));
    this.checkOverrides(routine.plan);
    // Misses are not kept, and no table grows without limit, since tokens and keys can be strings from outside.
    if (routine.plan.kind !== "missing" && (view.key === undefined || table.size < MAX_KEYS))
      table.set(key, routine);
    return routine;
  }

  /** Warns if the plan leads to a consumer that an override misses. */
  checkOverrides(plan: Plan, consumer?: Plan): void {
    this.#overrides ??= new OverrideCheck(this.registry.overrides(), (warning) => this.warn(warning));
    this.#overrides.visit(plan, consumer);
    // What a factory asks its resolver for shows only now, and the factory may be running for a child.
    if (consumer) for (const child of this.children) child.checkOverrides(plan, consumer);
  }

  /** Handles reach this, and `heated`, through the engine, which keeps imports free of cycles. */
  enterAsync(routine: Routine, asker: Owner, call?: Call): Promise<unknown> {
    if (!routine.sync && asker.state === OPEN) return enterAsync(routine, asker, call);
    return new Promise((resolve) => resolve(enter(routine, asker, call)));
  }

  /** Opens a scope with a face, for `owned`. */
  open(parent: Owner, name: string | undefined): Owner {
    const scope = new Owner(this, parent, name, false);
    this.settings.giveFace(this, scope);
    return scope;
  }

  /** Called when a routine has proved hot. */
  heated(routine: Routine): void {
    compile(routine);
  }

  provides(token: Token, asker: Owner, view = WHOLE): boolean {
    const isScope = kindOf(token) === "scope";
    if (!isScope) checkToken("The token given to isRegistered()", token);
    refuseClosed(asker, token);
    return isScope || this.registry.find(token, view) !== undefined;
  }

  /** Records that a singleton got something through a handle or a resolver. */
  noteUse(keeper: Plan, request: Request, answer: Plan): void {
    (keeper.routine as Routine).engine.usage.asked(keeper, request, answer);
  }

  /** Drops every plan, here and in child containers. Instances stay where they are. */
  invalidate(): void {
    this.planner.forget();
    this.#overrides = undefined;
    this.#forgetEntries();
    for (const child of this.children) child.invalidate();
  }

  /** Keeps factories from disposing a registered value for as long as this container lasts. */
  lend(value: unknown): void {
    lend(value, 1);
    this.#lent.push(value);
  }

  warn(warning: ScopewrightError): void {
    try {
      this.settings.onWarning(warning);
    } catch (error) {
      // A faulty handler must not break the construction or teardown that happened to warn.
      console.warn(warning, error);
    }
  }

  vet(owner: Owner, plan: Plan, value: object): void {
    warnOfSharedDisposer(owner, plan, value);
  }

  evict(): void {
    for (const depot of this.depots.values()) depot.evict();
  }

  vacate(): void {
    this.depots.clear();
    this.invalidate();
    for (const value of this.#lent.splice(0)) lend(value, -1);
    this.registry.clear();
    this.usage.clear();
    this.piles.clear();
    this.slots.clear();
    this.singletons = newShelf();
    this.parent?.children.delete(this);
  }

  #forgetEntries(): void {
    if (this.entries.size > 0) this.entries.clear();
    this.#modifiers.clear();
    this.#tables = undefined;
  }
}

function refuseClosed(asker: Owner, dependency: Dependency): void {
  if (asker.state !== CLOSED) return;
  const name = isToken(dependency) ? nameOf(dependency) : "";
  throw failure({ code: "DISPOSED", closing: false }, { name, label: "asked for" });
}
