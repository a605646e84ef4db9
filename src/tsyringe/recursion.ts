// Follows how deep a resolution has gone, to name a cycle or an overlong chain where the stack would overflow.
import { type Step, TracedProblem } from "../errors/problem.js";
import { reason } from "../errors/suggest.js";
import { toError } from "../errors/to-error.js";

/** Tsyringe allows recursion that ends, so only a chain this long, and mostly of repeats, counts as a cycle. */
const LONG = 256;

const underway: Step[] = [];

const runaways = new WeakSet<object>();

/** Notes that a step of a resolution has begun, unless the same steps keep coming round. Gives its depth. */
export function beginStep(step: Step): number {
  const depth = underway.length;
  // Looking only now and then keeps a long chain from taking quadratic time.
  if (depth > 0 && depth % LONG === 0 && depth > 2 * new Set(underway).size) throw runaway("CYCLE");
  underway.push(step);
  return depth;
}

/** It ends deeper steps too, since at the very end of the stack their own call may have failed. */
export function endStep(depth: number): void {
  while (underway.length > depth) underway.pop();
}

/** Does some work as one step. */
export function inStep<T>(step: Step, work: () => T): T {
  const depth = beginStep(step);
  try {
    return work();
  } catch (error) {
    throw explainOverflow(error);
  } finally {
    endStep(depth);
  }
}

/** No fixed limit is set, since any chain that fits on the stack works in tsyringe. */
export function explainOverflow(thrown: unknown): unknown {
  return underway.length > LONG && isOverflow(thrown) ? runaway("TOO_DEEP") : thrown;
}

/** It uses no regular expression, since V8 aborts the process if it compiles one at the end of the stack. */
export function isOverflow(thrown: unknown): boolean {
  const message = reason(thrown);
  return message.includes("call stack size") || message.includes("too much recursion");
}

/**
 * Whether an error is handed on as it is. A runaway's has its whole path from the start. Far down a chain,
 * each level would indent the message again, until it filled the memory.
 */
export function passesAsIs(thrown: unknown): boolean {
  return underway.length > LONG || runaways.has(thrown as object);
}

function runaway(code: "CYCLE" | "TOO_DEEP"): Error {
  const error = toError(new TracedProblem({ code }, underway.slice()));
  runaways.add(error);
  return error;
}
