import type { Detail } from "../errors/fault.js";
import { NONE } from "../registry/declaration.js";
import { type Plan, successorsOf } from "./plan.js";

/** The source of an `assisted()` plan. */
export interface Argument {
  index: number;
  readonly optional: boolean;
}

/** Whether a plan hands its caller's arguments on to this dependency of its. */
function forwards(plan: Plan, dep: Plan): boolean {
  if (dep.kind === "assisted") return true;
  return dep === plan.deps[0] && (plan.kind === "alias" || plan.registration?.place.wraps !== undefined);
}

export function takesArguments(plan: Plan): boolean {
  return plan.kind === "assisted" || plan.deps.some((dep) => dep.assisted && forwards(plan, dep));
}

export function missingArgument(index: number): Detail {
  return {
    code: "INVALID_ARGUMENT",
    what: `Argument ${index + 1} for assisted() was not given.`,
    fix: "Get the service from a factoryOf(...) function, and pass an argument for each assisted() dependency.",
  };
}

/** The ways in which a plan leaves `assisted()` without arguments, each with its path. */
export function misuses(plan: Plan): readonly (readonly [Detail, Plan[]])[] {
  if (plan.kind === "factoryOf" || !successorsOf(plan).some(isAssisted)) return NONE;
  const found = successorsOf(plan)
    .filter((next) => next.assisted && !forwards(plan, next))
    .map((next): [Detail, Plan[]] => {
      const what = `${next.name} has assisted() dependencies, and nothing here gives their arguments.`;
      return [{ code: "INVALID_ARGUMENT", what, fix: `Ask for factoryOf(${next.name}).` }, [plan, next]];
    });
  if (plan.lifetime !== "transient" && plan.deps.some((dep) => dep.kind === "assisted")) {
    const what = `${plan.name} has assisted() dependencies, so each call must make a new one, and it is ${plan.lifetime}.`;
    found.push([{ code: "INVALID_ARGUMENT", what, fix: "Make it transient." }, [plan]]);
  }
  return found;
}

const isAssisted = (plan: Plan): boolean => plan.assisted;
