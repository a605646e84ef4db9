import { parseSettings } from "../container/settings.js";
import { notesOf } from "../decorators/notes.js";
import { readClass } from "../decorators/read.js";
import { Fault, faultOf } from "../errors/fault.js";
import { publish } from "../errors/publish.js";
import { Plan } from "../graph/plan.js";
import type { Owner } from "../lifecycle/owner.js";
import { hookOf } from "../registry/declaration.js";
import { draft, parseRegistration, type Registration, ROOT } from "../registry/registration.js";
import { TRANSIENT } from "../registry/span.js";
import type { Call } from "../resolve/call.js";
import { Engine } from "../resolve/engine.js";
import { routineFrom } from "../resolve/link.js";
import type { Routine } from "../resolve/routine.js";
import { lenientParameters } from "./parameters.js";
import { cycleIn, guarded } from "./recursion.js";
import type { Constructor, Disposable } from "./types.js";
import { cannotInject, noTypeInfo } from "./wording.js";

/** The engine that builds, owns and disposes for every tsyringe container. Each container is an owner in it. */
export const engine = new Engine(parseSettings({ compile: false }));

/** A call that can look up a dependency. Tsyringe does that at the last moment, in the container that was asked. */
export interface LateCall extends Call {
  supply(dependency: unknown, owner: Owner, lenient: boolean): unknown;
}

const routines = new WeakMap<Constructor, Routine>();

/** Builds an instance of a class for an owner. */
export function instantiate(type: Constructor, owner: Owner, call: LateCall): unknown {
  const routine = routines.get(type) ?? routineFor(type);
  try {
    return guarded(routine.plan, routine.construct, owner, call);
  } catch (thrown) {
    // Programs catch their constructors' own errors.
    const { detail } = faultOf(thrown);
    throw detail.code === "BUILD_FAILED" ? detail.cause : (cycleIn(thrown) ?? publish(thrown));
  }
}

function routineFor(type: Constructor): Routine {
  const { options, lenient } = notesOf(type);
  const native = options !== undefined && !lenient;
  const registration = native ? nativeRegistration(type) : lenientRegistration(type, lenient === true);
  const plan = new Plan(engine.planner, "class", type, registration);
  plan.deps = (registration.dependencies ?? []).map((dependency, index) => {
    const supply = (owner: Owner, call: LateCall): unknown =>
      injecting(type, index, () => call.supply(dependency, owner, !native));
    return new Plan(engine.planner, "external", supply);
  });
  plan.async = plan.mayWait;
  const routine = routineFrom(engine, plan);
  // An undecorated class may yet be decorated by a call.
  if (options !== undefined || lenient) routines.set(type, routine);
  return routine;
}

function nativeRegistration(type: Constructor): Registration {
  const registration = parseRegistration("register", type, undefined, ROOT);
  const [flaw] = registration.flaws;
  if (flaw) throw publish(new Fault(flaw, [{ name: registration.name, label: registration.lifetime }]));
  return { ...registration, ...TRANSIENT };
}

const DISPOSERS = [
  hookOf((instance: Disposable) => {
    const result = instance.dispose();
    return result ? Promise.resolve(result) : undefined;
  }),
];

const isDisposable = ({ dispose }: Partial<Disposable>): boolean =>
  typeof dispose === "function" && dispose.length === 0;

function lenientRegistration(type: Constructor, decorated: boolean): Registration {
  const parameters = decorated ? lenientParameters(type) : [];
  if (parameters.length === 0 && type.length > 0) throw noTypeInfo(type);
  const registration = draft(type, "class", type, ROOT, TRANSIENT);
  registration.dependencies = parameters as string[];
  registration.disposers = DISPOSERS;
  registration.disposesOnly = isDisposable;
  return registration;
}

/** The lifetime that a class has been given by the native decorators, unless tsyringe's have marked it. */
export function nativeLifetime(type: Constructor): string | undefined {
  const { options, lenient } = notesOf(type);
  return options === undefined || lenient ? undefined : readClass(type).options.lifetime;
}

/** Gets one parameter's value, and says in tsyringe's words which it was if that fails. */
export function injecting(type: Constructor, index: number, supply: () => unknown): unknown {
  try {
    return supply();
  } catch (error) {
    throw cycleIn(error) ?? cannotInject(type, index, error);
  }
}
