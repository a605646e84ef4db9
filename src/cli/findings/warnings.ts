// Finds what is likely to be a mistake, though the container cannot refuse it.

import { errorAt } from "../../errors/to-error.js";
import { unusedInto } from "../../graph/into.js";
import type { Plan } from "../../graph/plan.js";
import { explore, pathTo } from "../../graph/search.js";
import { baseOf } from "../../registry/declaration.js";
import type { Class } from "../../registry/token.js";
import type { Source } from "../../registry/trace.js";
import type { Finding } from "../report.js";
import type { ClassFact, Facts } from "../scan/facts.js";
import type { Entry } from "./entries.js";

export interface Subject {
  /** By the ids of their services. */
  readonly plans: readonly Plan[];
  readonly entries: ReadonlyMap<unknown, Entry>;
  readonly facts: Facts;
  /** The program was seen to start the container. */
  readonly isStarted: boolean;
}

interface Doubt {
  readonly code: Finding["code"];
  readonly what: string;
  readonly fix: string;
  readonly path: readonly Plan[];
  readonly source?: Source;
}

export function warningsOf(subject: Subject): Finding[] {
  const { plans, facts } = subject;
  const ids = new Map(plans.map((plan, id) => [plan, id]));
  const classes = new Map(facts.classes.map((fact) => [facts.read(fact.type), fact]));
  return plans
    .flatMap((plan) => [
      ...unawaited(plan, subject),
      ...unmatched(plan),
      ...(plan.kind === "class" ? misbuilt(plan, classes) : []),
    ])
    .map(({ code, what, fix, path, source }) => {
      const error = errorAt({ code: "INVALID_ARGUMENT", what, fix }, ...path);
      const services = path.flatMap((step) => ids.get(step) ?? []);
      return { code, message: error.message, path: [...error.path], services, source };
    });
}

function unmatched(plan: Plan): Doubt[] {
  const { graph, registration } = plan;
  // An override has warned by itself.
  if (!registration?.into || registration.replacesForSome || registration.wraps) return [];
  return unusedInto(graph, registration).map((wording) => ({
    code: "INTO_UNUSED",
    ...wording,
    path: [plan],
  }));
}

const isBuiltByStart = ({ lifetime, registration }: Plan): boolean =>
  lifetime === "singleton" && registration?.startup.eager !== false;

const waits = ({ kind, registration }: Plan): boolean =>
  kind === "asyncFactory" || registration?.declaration.postConstruct.some((hook) => hook.async) === true;

/** The path to something async that building a plan would meet, in a container that has started. */
function pathToAsync(target: Plan): Plan[] | undefined {
  const mayWait = (plan: Plan): boolean => plan.async && !isBuiltByStart(plan);
  const reached = explore([target].filter(mayWait), (plan) => plan.deps.filter(mayWait));
  const culprit = [...reached.keys()].find(waits);
  return culprit && pathTo(culprit, reached);
}

function handlesOf(plan: Plan): Plan[] {
  return plan.deps.filter(({ name }) => name === "").flatMap((dep) => (dep.handle ? dep : handlesOf(dep)));
}

function* unawaited(plan: Plan, { entries, isStarted }: Subject): Iterable<Doubt> {
  const code = "ASYNC_REQUIRED";
  const call = entries.get(plan.registration?.token)?.kind;
  const path = call === "resolve" || call === "resolveAll" ? pathToAsync(plan) : undefined;
  if (path) {
    const what = `${path.at(-1)?.name} is built asynchronously, so ${call} fails unless something has built it before.`;
    yield { code, what, fix: "Use `await resolveAsync(...)`, or an `injected` handler.", path };
  }
  for (const { kind, handle, later } of handlesOf(plan)) {
    const unstarted = isStarted ? undefined : later.find((target) => isBuiltByStart(target) && waits(target));
    const rest = later.map(pathToAsync).find(Boolean) ?? (unstarted && [unstarted]);
    if (handle?.awaited || rest === undefined) continue;
    const unless = rest[0] === unstarted ? "start() has" : "something has";
    const what = `${rest.at(-1)?.name} is built asynchronously, so the function that ${kind}(...) gives ${plan.name} fails unless ${unless} built it before.`;
    yield {
      code,
      what,
      fix: `Write awaited(${kind}(...)), and await the function's result.`,
      path: [plan, ...rest],
    };
  }
}

function* misbuilt(plan: Plan, classes: ReadonlyMap<unknown, ClassFact>): Iterable<Doubt> {
  const { registration, deps, name, problems } = plan;
  if (registration === undefined || problems) return;
  const type = plan.source as Class;
  const path = [plan];
  if (classes.get(type)?.isAbstract) {
    const what = `${type.name} is abstract, and would be built as it is, without its abstract members.`;
    const fix = `Say which class stands for it: register(${name}, { useClass: ... }).`;
    yield { code: "ABSTRACT_CLASS", what, fix, path };
  }
  let builder: Class | undefined = type;
  while (builder && classes.has(builder) && !classes.get(builder)?.parameters) builder = baseOf(builder);
  const { parameters = [], isDeclared, source } = classes.get(builder) ?? {};
  const { declaration, dependencies = [] } = registration;
  const count = deps.length - declaration.fields.length;
  const isInherited = dependencies[0] === declaration.parameters[0];
  const fix = `List the constructor's dependencies with \`deps\`, or mark each parameter with @inject. To keep a default value, ask for optional(...).`;
  const code = "UNKNOWN_PARAMETER";
  // Only a default value in front hides a parameter from the container.
  const lost = parameters.find(
    ({ isRequired }, index) =>
      isRequired && index >= (builder as Class).length && (index >= count || isSkipped(dependencies[index])),
  );
  if (lost) {
    const what = `Nothing says what the constructor parameter ${lost.name} of ${type.name} needs, so it would be undefined. A parameter with a default value stands before it and hides it.`;
    yield { code, what, fix, path, source };
  } else if (parameters[0] && !isDeclared && count > 0 && isInherited) {
    const what = `The constructor of ${builder?.name} would be given the dependencies of its base class, so ${parameters[0].name} would be ${deps[0]?.name || "the first of them"}. Its default values hide that it has parameters of its own.`;
    yield { code, what, fix, path, source };
  }
}

/** What the decorators put in the place of a parameter that they know nothing about. */
function isSkipped(dependency: unknown): boolean {
  return (dependency as { of?: symbol } | undefined)?.of?.description === "nothing";
}
