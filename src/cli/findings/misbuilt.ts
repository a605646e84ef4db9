// Warns of a class that the container would build, but not as its source means it to be built.

import type { Plan } from "../../graph/plan.js";
import { baseOf } from "../../registry/declaration.js";
import type { Class } from "../../registry/token.js";
import type { ClassFact } from "../scan/facts.js";
import type { Doubt } from "./doubt.js";

export function* misbuilt(plan: Plan, classes: ReadonlyMap<unknown, ClassFact>): Iterable<Doubt> {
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
