import { ScopewrightError } from "./error.js";
import { type Detail, Fault, faultOf, published, type Step } from "./fault.js";
import { message } from "./wording.js";

/** With a path this long, a stack overflow is the chain's doing rather than the last constructor's. */
const OVERFLOW_PATH = 200;

/** Turns what the engine threw into the error that user code sees. */
export function publish(thrown: unknown): ScopewrightError {
  const fault = simplify(faultOf(thrown));
  const { detail } = fault;
  const steps = fault.steps.filter((step) => step.name !== "");
  const error = new ScopewrightError(
    detail.code,
    message(detail, steps),
    steps.map((step) => step.name),
    "cause" in detail ? { cause: detail.cause } : undefined,
  );
  published.set(error, fault);
  return error;
}

/** The error for a problem whose whole path is known. */
export function failure(detail: Detail, ...steps: Step[]): ScopewrightError {
  return publish(new Fault(detail, steps));
}

/** Recognises runaway recursion as a cycle, and cuts a cycle's path after one turn. */
function simplify(fault: Fault): Fault {
  const { detail, steps } = fault;
  const overflowed =
    detail.code === "BUILD_FAILED" && detail.cause instanceof RangeError && steps.length > OVERFLOW_PATH
      ? detail.cause.message.includes("call stack")
      : false;
  if (!overflowed && !["CYCLE", "TOO_DEEP", "ASYNC_REQUIRED"].includes(detail.code)) return fault;
  const seen = new Set<Step>();
  const repeat = steps.findIndex((step) => step.name !== "" && seen.size === seen.add(step).size);
  if (repeat >= 0) return new Fault({ code: "CYCLE" }, steps.slice(0, repeat + 1));
  return overflowed ? new Fault({ code: "TOO_DEEP" }, steps) : fault;
}
