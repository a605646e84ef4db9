// What the `scopewright` command listens to while it loads a program. In any other process, none of it is set.

import { processWide } from "./process-wide.js";

/** A place in the user's code. */
export interface Source {
  file: string;
  line: number;
  column?: number;
}

interface Trace {
  /** Finds the caller. Without it, no stack is ever captured. */
  locate?: () => Source | undefined;
  /** Takes a container that is about to start, or to run or commit work. Its promise never settles. */
  takeOver?: (container: object, before?: "work") => Promise<never>;
  /** Compiles files that no import leads to, and gives the way to load each. */
  importerOf?: (files: readonly string[]) => (file: string) => Promise<Record<string, unknown>>;
  /** Takes each warning, in place of `onWarning`. */
  warn?: (warning: Error) => void;
  /** Hears of each `injected` handler, and of the work of `runTask`. */
  handler?: (name: string, dependencies: readonly unknown[]) => void;
  /** Hears the plan of each service that `inspect` lists, by its id. */
  described?: (plans: readonly object[]) => void;
}

export const trace = processWide<Trace>("trace", () => ({}));
