// Checks that every `assisted()` dependency has a `factoryOf` to give its argument.

import type { Problem } from "../errors/problem.js";
import { NONE } from "../registry/declaration.js";
import { type Plan, passesOn, successorsOf } from "./plan.js";

/** Whether a plan hands its caller's arguments on to this dependency of its. */
export function takesArguments(plan: Plan, dep: Plan): boolean {
  return dep.kind === "assisted" || passesOn(plan, dep);
}

export function missingArgument(index: number): Problem {
  return {
    code: "INVALID_ARGUMENT",
    what: `Argument ${index + 1} for assisted() was not given.`,
    fix: "Get the service from a factoryOf(...) function, and pass an argument for each assisted() dependency.",
  };
}

/** The ways in which a plan leaves `assisted()` without arguments, each with its path. */
export function misuses(plan: Plan): readonly (readonly [Problem, Plan[]])[] {
  if (plan.kind === "making") return NONE;
  const found = successorsOf(plan)
    .filter((next) => next.assisted && !takesArguments(plan, next))
    .map((next): [Problem, Plan[]] => {
      const what = `${next.name} has assisted() dependencies, and nothing here gives their arguments.`;
      return [{ code: "INVALID_ARGUMENT", what, fix: `Ask for factoryOf(${next.name}).` }, [plan, next]];
    });
  if (plan.lifetime !== "transient" && plan.deps.some((dep) => dep.kind === "assisted")) {
    const what = `${plan.name} has assisted() dependencies, so each call must make a new one, and it is ${plan.lifetime}.`;
    found.push([{ code: "INVALID_ARGUMENT", what, fix: "Make it transient." }, [plan]]);
  }
  return found;
}
