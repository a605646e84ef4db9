import { parseSettings } from "../container/settings.js";
import { type Notes, notesOf } from "../decorators/notes.js";
import { failure } from "../errors/publish.js";
import { Plan } from "../graph/plan.js";
import { hookOf, NONE } from "../registry/declaration.js";
import type { Lifetime } from "../registry/lifetimes.js";
import { draft, parseRegistration, type Registration, ROOT } from "../registry/registration.js";
import { TRANSIENT } from "../registry/span.js";
import { KIND } from "../registry/token.js";
import { Engine } from "../resolve/engine.js";
import { lenientParameters } from "./parameters.js";
import type { Constructor, Disposable } from "./types.js";
import { noTypeInfo, notConstructible } from "./wording.js";

/** The engine that builds, owns and disposes for every tsyringe container. Each container is an owner in it. */
export const engine = new Engine(parseSettings({ compile: false }));

/** How a class is built. Its plan is not linked, since tsyringe looks each dependency up at the last moment. */
export interface Blueprint {
  readonly plan: Plan;
  readonly dependencies: readonly unknown[];
  /** Each of them is a class, a string or a symbol, with no modifier to read. */
  readonly plain: boolean;
  /** The lifetime that the native decorators have given it, unless tsyringe's have marked it. */
  readonly native: Lifetime | undefined;
  readonly notes: Notes;
  /** What its notes held. A class can be decorated by a call at any time, which replaces them. */
  readonly options: Notes["options"];
}

const blueprints = new WeakMap<Constructor, Blueprint>();

export function blueprintOf(type: Constructor): Blueprint {
  const known = blueprints.get(type);
  if (known !== undefined && known.options === known.notes.options) return known;
  if (type.prototype === undefined) checkConstructible(type);
  const notes = notesOf(type);
  const { options, lenient = false } = notes;
  const native = options === undefined || lenient ? undefined : nativeRegistration(type);
  const registration = native ? { ...native, ...TRANSIENT } : lenientRegistration(type, lenient);
  const { dependencies = NONE } = registration;
  const plan = new Plan(engine.planner, "class", type, registration);
  const plain = dependencies.every(isPlain);
  const blueprint = { plan, dependencies, plain, native: native?.lifetime, notes, options };
  blueprints.set(type, blueprint);
  return blueprint;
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
  const registration = parseRegistration("register", type, undefined, ROOT);
  const [flaw] = registration.flaws;
  if (flaw) throw failure(flaw, { name: registration.name, label: registration.lifetime });
  return registration;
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
  const parameters = decorated ? lenientParameters(type) : NONE;
  if (parameters.length === 0 && type.length > 0) throw noTypeInfo(type);
  const registration = draft(type, "class", type, ROOT, TRANSIENT);
  registration.dependencies = parameters as readonly string[];
  registration.disposers = DISPOSERS;
  registration.disposesOnly = isDisposable;
  return registration;
}
