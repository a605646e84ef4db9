import { type Detail, Fault, faultOf, type Step } from "../errors/fault.js";
import { publish } from "../errors/publish.js";

/** Tsyringe allows recursion that ends, so only a chain this long, and mostly of repeats, counts as a cycle. */
const LONG = 256;

const underway: Step[] = [];

/** A cycle's error has its whole path from the start, so it is handed on as it is. */
const cycles = new WeakMap<Detail, Error>();

/** Runs one step of a resolution, unless the same steps keep coming round. */
export function guarded<A, B>(step: Step, run: (a: A, b: B) => unknown, a: A, b: B): unknown {
  if (underway.length >= LONG && underway.length > 2 * new Set(underway).size) {
    const error = publish(new Fault({ code: "CYCLE" }, underway.slice()));
    cycles.set(faultOf(error).detail, error);
    throw error;
  }
  underway.push(step);
  try {
    return run(a, b);
  } finally {
    underway.pop();
  }
}

/** The cycle's error, if that is what was thrown. */
export function cycleIn(thrown: unknown): Error | undefined {
  return cycles.get(faultOf(thrown).detail);
}
