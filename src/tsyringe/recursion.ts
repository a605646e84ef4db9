import { Fault, type Step } from "../errors/fault.js";
import { publish } from "../errors/publish.js";

/** Tsyringe allows recursion that ends, so only a chain this long, and mostly of repeats, counts as a cycle. */
const LONG = 256;

const underway: Step[] = [];

const cycles = new WeakSet<object>();

/** Notes that a step of a resolution has begun, unless the same steps keep coming round. */
export function beginStep(step: Step): void {
  if (underway.length >= LONG && underway.length > 2 * new Set(underway).size) {
    const error = publish(new Fault({ code: "CYCLE" }, underway.slice()));
    cycles.add(error);
    throw error;
  }
  underway.push(step);
}

export function endStep(): void {
  underway.pop();
}

/** A cycle's error has its whole path from the start, so it is handed on as it is. */
export function isCycle(thrown: unknown): boolean {
  return cycles.has(thrown as object);
}
