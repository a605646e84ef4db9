// Turns a problem, which is data, into the error that user code sees.

import { ScopewrightError } from "./error.js";
import { type Problem, type Step, sources, TracedProblem, traced } from "./problem.js";
import { message } from "./wording.js";

/** With a path this long, a stack overflow is the chain's doing rather than the last constructor's. */
const OVERFLOW_PATH = 200;

/** The error for whatever the engine threw. */
export function toError(thrown: unknown): ScopewrightError {
  const source = simplify(traced(thrown));
  const { problem } = source;
  const steps = source.path.filter((step) => step.name !== "");
  const error = new ScopewrightError(
    problem.code,
    message(problem, steps),
    steps.map((step) => step.name),
    "cause" in problem ? { cause: problem.cause } : undefined,
  );
  sources.set(error, source);
  return error;
}

/** The error for a problem whose whole path is known. */
export function errorAt(problem: Problem, ...path: Step[]): ScopewrightError {
  return toError(new TracedProblem(problem, path));
}

/** Recognises runaway recursion as a cycle, and cuts a cycle's path after one turn. */
function simplify(found: TracedProblem): TracedProblem {
  const { problem, path } = found;
  // No regular expression here: V8 aborts the process if it compiles one at the end of the stack.
  const overflowed =
    problem.code === "BUILD_FAILED" &&
    problem.cause instanceof RangeError &&
    path.length > OVERFLOW_PATH &&
    problem.cause.message.includes("call stack");
  if (!overflowed && !["CYCLE", "TOO_DEEP", "ASYNC_REQUIRED"].includes(problem.code)) return found;
  const seen = new Set<Step>();
  const repeat = path.findIndex((step) => step.name !== "" && seen.size === seen.add(step).size);
  if (repeat >= 0) return new TracedProblem({ code: "CYCLE" }, path.slice(0, repeat + 1));
  return overflowed ? new TracedProblem({ code: "TOO_DEEP" }, path) : found;
}
