// The calls that change a container's registrations. Each checks its arguments, and then changes all or nothing.

import { A_FUNCTION, check } from "../errors/arguments.js";
import { invalid, type ScopewrightError } from "../errors/error.js";
import { errorAt } from "../errors/to-error.js";
import { Plan } from "../graph/plan.js";
import { lend } from "../lifecycle/claims.js";
import { borrowsDisposer } from "../lifecycle/disposers.js";
import { adoptValue } from "../lifecycle/ownership.js";
import { share } from "../lifecycle/sharing.js";
import { noteWrapper } from "../lifecycle/views.js";
import { NONE } from "../registry/declaration.js";
import { disposersOf } from "../registry/disposer.js";
import { OUTSIDE } from "../registry/lookup.js";
import { isModule, type Module, type ModuleRules, rulesOf } from "../registry/module.js";
import {
  checkBuildOptions,
  NO_OPTIONS,
  type Options,
  undeclaredScope,
  WRAPPING,
} from "../registry/options.js";
import {
  type Draft,
  parseRegistration,
  type Registration,
  selfRegistration,
} from "../registry/registration.js";
import { checkToken, nameOf } from "../registry/token.js";
import { trace } from "../registry/trace.js";
import type { Wrapper } from "../registry/wrapper.js";
import { forgetPlans } from "../state/forget.js";
import type { ContainerState } from "../state/owner.js";
import { guardUses } from "./in-use.js";
import { olderModule } from "./older-copies.js";

export function register(container: ContainerState, token: unknown, provider: unknown): void {
  add(container, "register", [parseRegistration("register", token, provider)]);
}

export function registerDefault(container: ContainerState, token: unknown, provider: unknown): void {
  add(container, "register", [
    Object.assign(parseRegistration("registerDefault", token, provider), { isDefault: true }),
  ]);
}

export function load(container: ContainerState, root: unknown): void {
  const { registry } = container.graph;
  check("The argument of load()", root, [isModule, "a module from defineModule()"]);
  const made: Draft[] = [];
  const modules = rulesFor(root as Module).load(root as Module, {
    hasLoaded: (module) => registry.hasLoaded(module),
    add(module, verb, token, provider, isPrivate) {
      const visibility = {
        module,
        privateTo: isPrivate ? [module] : undefined,
        isDefault: verb === "registerDefault",
      };
      made.push(Object.assign(parseRegistration(verb, token, provider), visibility));
    },
    addDeclared(module, token) {
      const registration = selfRegistration(token);
      if (registration) made.push(Object.assign(registration, { module }));
      return registration !== undefined;
    },
  });
  for (const module of modules) rulesOf.set(module, rulesFor(module));
  add(container, "register", made);
  for (const module of modules) registry.modules.add(module);
}

function rulesFor(module: Module & { readonly "~rules"?: ModuleRules }): ModuleRules {
  return module["~rules"] ?? olderModule(`The module ${module.name}`);
}

export function decorate(
  container: ContainerState,
  token: unknown,
  given: unknown,
  options: unknown = NO_OPTIONS,
): void {
  const { registry } = container.graph;
  checkToken("The token given to decorate()", token);
  const call = `decorate(${nameOf(token)})`;
  check(`${call}: the wrapper`, given, A_FUNCTION);
  checkBuildOptions(call, options as Options, WRAPPING);
  if (registry.candidates(token).chosen(OUTSIDE)?.kind === "scopeValue")
    throw invalid(`${call}: a scope value cannot be wrapped.`, nameOf(token));
  const { deps = NONE, dispose } = options as Options;
  const wrap: Wrapper["wrap"] = (inner, ...args) => {
    const wrapper = (given as Wrapper["wrap"])(inner, ...args);
    const showsInner = noteWrapper(wrapper, inner);
    if (dispose === undefined && borrowsDisposer(wrapper, inner, showsInner)) lend(wrapper, 1);
    return wrapper;
  };
  const verify = guardUses(container, [{ token }]);
  registry.addWrapper(token, {
    wrap,
    deps: deps.slice(),
    disposers: disposersOf(dispose),
    level: registry.level,
    origin: trace.locate?.(),
    made: new WeakMap(),
  });
  verify?.("decorate");
  forgetPlans(container);
}

// Indexed loops, since a program's start runs this before it is optimised, where an iterator is costly.
export function add(container: ContainerState, action: string, registrations: readonly Draft[]): void {
  const { registry, scopes } = container.graph;
  if (scopes)
    for (const { scope, name } of registrations) {
      const problem = undeclaredScope(scope, scopes);
      if (problem) throw invalid(`${action}(${name}): ${problem}`, name);
    }
  if (registry.bundles)
    for (const each of registrations) {
      each.token = registry.originalOf(each.token);
      // A consumer is known by the class that it is built from too, which may be either copy.
      each.into = each.into && [
        ...new Set(each.into.flatMap((consumer) => [registry.originalOf(consumer), consumer])),
      ];
    }
  const verify = guardUses(container, registrations);
  for (let index = 0; index < registrations.length; index++) {
    const registration = registrations[index] as Draft;
    registration.level = registry.level;
    registry.add(registration);
  }
  verify?.(action);
  forgetPlans(container);
  for (let index = 0; index < registrations.length; index++) {
    const registration = registrations[index] as Registration;
    if (registration.kind === "value") takeValue(container, registration);
    if (registration.lostLifetime) container.settings.warn(lifetimeLost(registration));
  }
}

function lifetimeLost({ name, kind, lostLifetime }: Registration): ScopewrightError {
  const [why, fix] =
    kind === "class"
      ? [
          `extends one that is marked ${lostLifetime}. A subclass does not inherit a lifetime.`,
          "If a decorator has replaced the class with this subclass, move that decorator below Scopewright's. Otherwise register it with a `lifetime`.",
        ]
      : [
          `is marked ${lostLifetime}. A factory does not take the class's lifetime.`,
          "Give the factory a `lifetime`.",
        ];
  const what = `${name} is registered as transient, though its class ${why}`;
  return errorAt({ code: "LIFETIME_LOST", what, fix }, { name, label: "transient" });
}

/** Keeps factories from disposing a registered value for as long as the container lasts. */
function takeValue({ graph, owner }: ContainerState, registration: Registration): void {
  const { source, disposers } = registration;
  graph.registry.values.push(source);
  lend(source, 1);
  share(registration, owner);
  if (disposers) adoptValue(owner, new Plan(graph, "value", source, registration), source);
}
