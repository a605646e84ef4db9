// Turns plans into the plain data that `inspect` and the command give.

import type { ErrorCode } from "../errors/error.js";
import { toError } from "../errors/to-error.js";
import { originalOf } from "../registry/consumers.js";
import { type Dependency, inside, modifierOf } from "../registry/dependency.js";
import type { Lifetime } from "../registry/lifetimes.js";
import type { Registration } from "../registry/registration.js";
import { KIND, nameOf } from "../registry/token.js";
import { type Source, trace } from "../registry/trace.js";
import { type Plan, successorsOf } from "./plan.js";
import { allProblems } from "./problems.js";
import { explore } from "./search.js";

/** One registration, or a token that is needed and that nothing provides. */
export interface ServiceInfo {
  /** Its index in `services`. Names need not be unique. */
  id: number;
  name: string;
  provider: "class" | "factory" | "asyncFactory" | "value" | "alias" | "scopeValue" | "wrapper" | "missing";
  /** `null` for a value, an alias or a missing token, which have none of their own. */
  lifetime: Lifetime | null;
  /** The name of the scope that it lives in. */
  scope: string | null;
  /** Its `key`, as text. */
  key: string | null;
  /** The names of the consumers that it alone counts for. It is there only for a provider with `into`. */
  into?: string[];
  /** The name of the module that registered it. */
  module: string | null;
  /** Only its module can see it. */
  private: boolean;
  /** It is a factory that takes a resolver, so `dependencies` cannot show what it needs. */
  opaque: boolean;
  /** How many of its instances are held now. A transient with nothing to dispose is never held. */
  instances: number;
  /** How many of those no scope uses. It is there only for a service with `keepIdle`. */
  idle?: number;
  /** How many of those `refresh` has replaced, and are still in use or closing. It is there only if there are any. */
  retiring?: number;
  dependencies: DependencyInfo[];
  /** Where it was registered or declared. Only the `scopewright` command captures that. */
  source: Source | null;
}

/** An edge of the graph. */
export interface DependencyInfo {
  /** The `id` of the service needed. */
  id: number;
  /** The modifiers it is asked through, outermost first, such as `"lazy"` or `"optional"`. */
  modifiers: string[];
}

/** One of the problems that `validate` reports. */
export interface ProblemInfo {
  code: ErrorCode;
  message: string;
  path: string[];
  /** The `id` of each service on `path`. */
  services: number[];
}

/** The services that the plans lead to, and their problems, as plain data. */
export function describe(
  roots: readonly Plan[],
  instances: ReadonlyMap<Registration, number>,
  statesOf: (plan: Plan) => Pick<ServiceInfo, "idle" | "retiring">,
): { services: ServiceInfo[]; problems: ProblemInfo[] } {
  const ids = new Map<unknown, number>();
  const identity = (plan: Plan): unknown => {
    const original = plan.registration?.copied?.from;
    return plan.kind === "missing" ? plan.source : original ? plan.graph.planOf(original) : plan;
  };
  // What is planned anew for each consumer is still one service.
  const variants: Plan[][] = [];
  for (const plan of explore(roots, successorsOf).keys()) {
    if (plan.name === "") continue;
    if (!ids.has(identity(plan))) ids.set(identity(plan), variants.push([]) - 1);
    (variants[ids.get(identity(plan)) as number] as Plan[]).push(plan);
  }
  const plans = variants.map(([first]) => first as Plan);
  const edgesOf = (plan: Plan): DependencyInfo[] =>
    successorsOf(plan).flatMap((dep, index) =>
      servicesBehind(dep).map((service) => ({
        id: ids.get(identity(service)) as number,
        modifiers:
          index < plan.deps.length
            ? modifiersOf(plan.registration?.dependencies?.[index] as Dependency)
            : ["sharedBy"],
      })),
    );
  trace.described?.(plans);
  const problems = allProblems(roots).map((found): ProblemInfo => {
    const { code, message, path } = toError(found);
    const steps = found.path.filter(({ name }) => name !== "").slice(0, path.length);
    return {
      code,
      message,
      path: [...path],
      services: steps.map((step) => ids.get(identity(step as Plan)) as number),
    };
  });
  const services = plans.map((plan, id): ServiceInfo => {
    const { registration, kind } = plan;
    return {
      id,
      name: plan.name,
      provider: registration?.wraps ? "wrapper" : (registration?.kind ?? "missing"),
      lifetime: registration && kind !== "value" && kind !== "alias" ? plan.lifetime : null,
      scope: registration?.scope ?? null,
      key: registration?.key === undefined ? null : String(registration.key),
      ...(registration?.into && { into: registration.into.map(nameOf) }),
      module: registration?.module?.name ?? null,
      private: registration?.privateTo !== undefined,
      opaque: plan.opaque,
      instances: (registration && instances.get(originalOf(registration))) ?? 0,
      ...statesOf(plan),
      dependencies: merged((variants[id] as Plan[]).map(edgesOf)),
      source: registration?.origin ?? null,
    };
  });
  return { services, problems };
}

/** The first's edges as they are, and then those of the others that lead somewhere new. */
function merged([first = [], ...others]: DependencyInfo[][]): DependencyInfo[] {
  const seen = new Set(first.map(({ id }) => id));
  return [...first, ...others.flat().filter(({ id }) => !seen.has(id) && seen.add(id))];
}

function servicesBehind(plan: Plan): Plan[] {
  return plan.name === "" ? successorsOf(plan).flatMap(servicesBehind) : [plan];
}

function modifiersOf(dependency: Dependency): string[] {
  const modifier = modifierOf(dependency);
  const inner = modifier && inside(modifier);
  if (modifier === undefined || inner === undefined) return [];
  return modifier[KIND] === "ref" ? modifiersOf(inner) : [modifier[KIND], ...modifiersOf(inner)];
}
