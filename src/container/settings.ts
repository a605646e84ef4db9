import { A_FUNCTION, A_NAME, checkOptions, type Rule } from "../errors/arguments.js";
import type { ScopewrightError } from "../errors/error.js";
import type { Settings } from "../resolve/engine.js";

/** Options of a container. Its children and forks keep them. */
export interface ContainerOptions {
  /** Every scope name in use, outermost first. The checks can then compare them, and catch a misspelt one. */
  readonly scopes?: readonly string[];
  /** Hears of trouble that no call is there to report. The default is `console.warn`. */
  readonly onWarning?: (warning: ScopewrightError) => void;
}

const RULES: Readonly<Record<keyof ContainerOptions, Rule>> = {
  scopes: [
    (value) => Array.isArray(value) && value.every(A_NAME[0]) && new Set(value).size === value.length,
    "an array of different names",
  ],
  onWarning: A_FUNCTION,
};

export function parseSettings(options: ContainerOptions | undefined): Settings {
  checkOptions("new Container()", options, RULES);
  return {
    scopes: options?.scopes?.slice(),
    onWarning: options?.onWarning ?? ((warning) => console.warn(`scopewright: ${warning.message}`)),
  };
}
