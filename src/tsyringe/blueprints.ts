// Reads, once for each class, how a tsyringe container builds it, and builds it.

import { type DecoratorData, dataOf } from "../decorators/data.js";
import { errorAt } from "../errors/to-error.js";
import { Plan } from "../graph/plan.js";
import { adopt } from "../lifecycle/ownership.js";
import { hookOf, NONE } from "../registry/declaration.js";
import { TRANSIENT } from "../registry/lifetime-options.js";
import type { Lifetime } from "../registry/lifetimes.js";
import { classRegistration, draft, type Registration } from "../registry/registration.js";
import { KIND, nameOf } from "../registry/token.js";
import { construct, isDeclaredAsync } from "../resolve/construct.js";
import { adoptWhenSettled, finish } from "../resolve/finish.js";
import type { Owner } from "../state/owner.js";
import { shared } from "./owner.js";
import { lenientParameters } from "./parameters.js";
import type { Constructor, Disposable } from "./types.js";
import { noTypeInfo, notConstructible } from "./wording.js";

/** How a class is built. Its plan is not linked, since tsyringe looks each dependency up at the last moment. */
export interface Blueprint {
  readonly plan: Plan;
  readonly dependencies: readonly unknown[];
  /** Each of them is a class, a string or a symbol, with no modifier to read. */
  readonly plain: boolean;
  /** The lifetime that the native decorators have given it, unless tsyringe's have marked it. */
  readonly native: Lifetime | undefined;
  readonly data: DecoratorData;
  /** What its data held. A class can be decorated by a call at any time, which replaces them. */
  readonly options: DecoratorData["options"];
}

const blueprints = new WeakMap<Constructor, Blueprint>();

export function blueprintOf(type: Constructor): Blueprint {
  const known = blueprints.get(type);
  if (known !== undefined && known.options === known.data.options) return known;
  if (type.prototype === undefined) checkConstructible(type);
  const data = dataOf(type);
  const { options, lenient = false } = data;
  const native = options === undefined || lenient ? undefined : nativeRegistration(type);
  const registration = native ? { ...native, ...TRANSIENT } : lenientRegistration(type, lenient);
  const { dependencies = NONE } = registration;
  const plan = new Plan(shared.graph, "class", type, registration);
  const plain = dependencies.every(isPlain);
  const blueprint = { plan, dependencies, plain, native: native?.lifetime, data, options };
  blueprints.set(type, blueprint);
  return blueprint;
}

/** Builds the class from the values of its dependencies. The class's own errors pass as they are. */
export function buildFrom({ plan, native }: Blueprint, values: unknown[], owner: Owner): object {
  const registration = plan.registration as Registration;
  if (native === undefined) {
    const value: Partial<Disposable> = construct(registration, values);
    // Tsyringe knows no other disposer.
    if (typeof value.dispose === "function" && value.dispose.length === 0) adopt(owner, plan, value);
    return value;
  }
  if (!isDeclaredAsync(registration)) {
    const value = construct(registration, values);
    const pending = finish(plan, value, values, owner);
    if (pending === undefined) return value;
    adoptWhenSettled(pending, owner, plan, value);
  }
  throw errorAt({ code: "ASYNC_REQUIRED" }, plan);
}

/** An arrow function has no prototype, but neither has a bound class. */
function checkConstructible(type: Constructor): void {
  try {
    Reflect.construct(Object, [], type);
  } catch {
    throw notConstructible(type);
  }
}

function isPlain(dependency: unknown): boolean {
  return typeof dependency === "function" ? !Object.hasOwn(dependency, KIND) : typeof dependency !== "object";
}

function nativeRegistration(type: Constructor): Registration {
  const registration = classRegistration(type);
  const [problem] = registration.problems;
  if (problem) throw errorAt(problem, { name: registration.name, label: registration.lifetime });
  return registration;
}

const DISPOSERS = [
  hookOf((instance: Disposable) => {
    const result = instance.dispose();
    return result ? Promise.resolve(result) : undefined;
  }),
];

function lenientRegistration(type: Constructor, decorated: boolean): Registration {
  const parameters = decorated ? lenientParameters(type) : NONE;
  if (parameters.length === 0 && type.length > 0) throw noTypeInfo(type);
  const registration = draft(type, nameOf(type), "class", type, TRANSIENT);
  registration.dependencies = parameters as readonly string[];
  registration.disposers = DISPOSERS;
  return registration;
}
