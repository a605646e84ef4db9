// Turns the `dispose` option into the hooks that a teardown runs.

import { invalid } from "../errors/error.js";
import { type Hook, hookOf, NONE } from "./declaration.js";

// Where the runtime lacks these symbols, compilers that lower `using` fall back to the same names.
export const DISPOSE: typeof Symbol.dispose = Symbol.dispose ?? Symbol.for("Symbol.dispose");
export const ASYNC_DISPOSE: typeof Symbol.asyncDispose =
  Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

export interface Disposer extends Hook {
  /** The method that it calls, if the option named one. */
  readonly method?: string;
}

/** `undefined` leaves disposal to the instance, and an empty list opts out. */
export function disposersOf(
  option: Hook["call"] | string | false | undefined,
): readonly Disposer[] | undefined {
  if (option === undefined) return undefined;
  if (option === false) return NONE;
  return [
    typeof option === "string" ? { call: callerOf(option), async: false, method: option } : hookOf(option),
  ];
}

/** A factory may give nothing, as for a client that is switched off, and then there is nothing to close. */
export function callerOf(method: string): (instance: unknown) => unknown {
  return (instance) => {
    if (instance === undefined || instance === null) return undefined;
    const found = (instance as Record<string, unknown>)[method];
    if (typeof found === "function") return found.call(instance);
    throw invalid(`It has no method "${method}". Correct the name in its \`dispose\` option.`);
  };
}
