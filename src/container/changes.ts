import { A_FUNCTION, check } from "../errors/arguments.js";
import { invalid } from "../errors/error.js";
import { publish } from "../errors/publish.js";
import { warning } from "../errors/warning.js";
import { Plan } from "../graph/plan.js";
import { firstProblem } from "../graph/problems.js";
import { explore, pathTo } from "../graph/search.js";
import { answerTo, inUse, type Use } from "../graph/usage.js";
import { lend } from "../lifecycle/claims.js";
import { isFacade } from "../lifecycle/facade.js";
import { adoptValue } from "../lifecycle/ownership.js";
import { NONE } from "../registry/declaration.js";
import { disposersOf } from "../registry/disposer.js";
import { loadOrder, registrationsOf } from "../registry/module.js";
import {
  checkBuildOptions,
  NO_OPTIONS,
  type Options,
  undeclaredScope,
  WRAPPING,
} from "../registry/options.js";
import { keysOf, type Place, parseRegistration, type Registration } from "../registry/registration.js";
import type { Registry } from "../registry/registry.js";
import type { Span } from "../registry/span.js";
import { checkToken, nameOf, type Token } from "../registry/token.js";
import { trace } from "../registry/trace.js";
import type { Wrapper } from "../registry/wrapper.js";
import type { Engine } from "../resolve/engine.js";
import type { Routine } from "../resolve/routine.js";

export function register(engine: Engine, token: unknown, provider: unknown): void {
  add(engine, "register", [parseRegistration("register", token, provider, engine.registry.place)]);
}

export function registerDefault(engine: Engine, token: unknown, provider: unknown): void {
  const place = { level: engine.registry.level, isDefault: true };
  add(engine, "register", [parseRegistration("registerDefault", token, provider, place)]);
}

export function override(engine: Engine, token: unknown, provider: unknown): void {
  const { registry } = engine;
  checkToken("The token given to override()", token);
  const replaces = registry.every(token).slice();
  const last = replaces.findLast(({ place }) => !place.isDefault) ?? replaces.at(-1);
  // What every one of them kept private stays so.
  const insiders = replaces.every(({ place }) => place.privateTo)
    ? replaces.flatMap(({ place }) => place.privateTo ?? NONE)
    : undefined;
  const isValue = replaces.some(
    ({ kind, place }) => kind === "scopeValue" || place.replaces === "scopeValue",
  );
  const place: Place = {
    level: registry.level,
    module: last?.place.module,
    privateTo: insiders,
    replaces: isValue ? "scopeValue" : "provider",
    keys: replaces.flatMap(keysOf),
  };
  const registration = parseRegistration(
    "override",
    token,
    provider ?? {},
    place,
    last && keptSpan(registry, last, replaces),
  );
  if (last === undefined) throw publish(firstProblem(engine.planner.plan(token)));
  const missed = builtFrom(engine, token);
  add(engine, "override", [registration]);
  for (const path of new Map(missed.map((each) => [each[0]?.registration, each])).values()) {
    const what = `The override of ${registration.name} will not reach ${path[0]?.name}, which an open scope has built already.`;
    engine.warn(
      warning("OVERRIDE_MISSED", what, "Override before opening the scope, or open a new one.", path),
    );
  }
}

/** The paths from each scoped service that is built, here or in a child container, to a token that went into it. */
function builtFrom(engine: Engine, token: Token): Plan[][] {
  if (engine.owner.newestChild === undefined) return [];
  const scopes = [
    ...explore([engine.owner], (owner) => owner.children().filter(({ isScope }) => isScope)).keys(),
  ];
  const paths = [...engine.slots.numbers].flatMap(([registration, slot]) => {
    if (registration.lifetime !== "scoped" || registration.token === token) return [];
    if (!scopes.some((scope) => scope.slots[slot] !== undefined)) return [];
    const holder = engine.planner.planEach([registration])[0] as Plan;
    const isToken = (plan: Plan): boolean => plan.registration?.token === token;
    const reached = explore([holder], (part) =>
      part === holder || part.traits.followsHolder ? part.needs : NONE,
    );
    const needed = [...reached.keys()].find(isToken);
    return needed ? [pathTo(needed, reached)] : [];
  });
  return [
    ...paths,
    ...[...engine.children].flatMap((child) => (child.registry.hasOwn(token) ? [] : builtFrom(child, token))),
  ];
}

/** Where the replaced lifetimes differ, only a singleton can serve the consumers of them all. */
function keptSpan(registry: Registry, last: Registration, replaced: readonly Registration[]): Span {
  const reachable = replaced.filter((each) => each.place.privateTo || each.key !== undefined);
  return (
    reachable.map((each) => registry.spanOf(each)).find(({ lifetime }) => lifetime === "singleton") ??
    registry.spanOf(last)
  );
}

export function load(engine: Engine, root: unknown): void {
  const { registry } = engine;
  const modules = loadOrder(root, (module) => registry.hasLoaded(module));
  add(
    engine,
    "register",
    modules.flatMap((module) => registrationsOf(module, registry.level)),
  );
  for (const module of modules) registry.modules.add(module);
}

export function decorate(
  engine: Engine,
  token: unknown,
  given: unknown,
  options: unknown = NO_OPTIONS,
): void {
  const { registry } = engine;
  checkToken("The token given to decorate()", token);
  const call = `decorate(${nameOf(token)})`;
  check(`${call}: the wrapper`, given, A_FUNCTION);
  checkBuildOptions(call, options as Options, WRAPPING);
  if (registry.find(token)?.kind === "scopeValue")
    throw invalid(`${call}: a scope value cannot be wrapped.`, nameOf(token));
  const { deps = NONE, dispose } = options as Options;
  const wrap: Wrapper["wrap"] = (inner, ...args) => {
    const wrapper = (given as Wrapper["wrap"])(inner, ...args);
    if (dispose === undefined && isFacade(wrapper, inner)) lend(wrapper, 1);
    return wrapper;
  };
  const wrapper = {
    wrap,
    deps: deps.slice(),
    disposers: disposersOf(dispose),
    level: registry.level,
    origin: trace.locate?.(),
    made: new WeakMap(),
  };
  commit(engine, "decorate", [{ token }], () => registry.addWrapper(token, wrapper));
}

function add(engine: Engine, action: string, registrations: readonly Registration[]): void {
  for (const { scope, name } of registrations) {
    const problem = undeclaredScope(scope, engine.settings.scopes);
    if (problem) throw invalid(`${action}(${name}): ${problem}`, name);
  }
  commit(engine, action, registrations, () => {
    for (const registration of registrations) engine.registry.add(registration);
  });
  for (const registration of registrations) {
    const { kind, source, disposers, name, lostLifetime } = registration;
    if (lostLifetime) {
      const what = `${name} is registered as transient, though it extends a class that is marked ${lostLifetime}. A subclass does not inherit a lifetime.`;
      const fix =
        "If a decorator has replaced the class with this subclass, move that decorator below Scopewright's. Otherwise register it with a `lifetime`.";
      engine.warn(warning("LIFETIME_LOST", what, fix, [{ name, label: "transient" }]));
    }
    if (kind !== "value") continue;
    engine.lend(source);
    if (disposers) adoptValue(engine.owner, new Plan(engine.planner, "value", source, registration), source);
  }
}

/** Makes a change, unless it would alter the answer to a look-up that a live singleton was built from. */
function commit(
  engine: Engine,
  action: string,
  changed: readonly { token: Token }[],
  change: () => void,
): void {
  const uses =
    engine.usage.empty && engine.children.size === 0
      ? NONE
      : changed.flatMap(({ token }) => liveUses(engine, token));
  if (uses.length === 0) change();
  else {
    const checkpoints = changed.map(({ token }) => engine.registry.checkpoint(token));
    const before = uses.map(answerTo);
    change();
    const stale = uses.find((use, index) => !sameItems(answerTo(use), before[index] as unknown[]));
    if (stale) {
      for (const undo of checkpoints) undo();
      throw publish(inUse(stale, action));
    }
  }
  engine.invalidate();
}

function liveUses(engine: Engine, token: Token): Use[] {
  const isLive = ({ keeper }: Use): boolean =>
    keeper.lifetime === "singleton"
      ? engine.singletons.slots[(keeper.routine as Routine).slot] !== undefined
      : engine.depots
          .get(keeper.registration as Registration)
          ?.homes()
          .some((home) => home.shelf.slots[home.depot.slot] !== undefined) === true;
  return [
    ...engine.usage.of(token).filter(isLive),
    ...[...engine.children].flatMap((child) => liveUses(child, token)),
  ];
}

function sameItems(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a.length === b.length && a.every((item, index) => item === b[index]);
}
