// Checks a container's options, and fills in their defaults.

import { A_FUNCTION, A_NAME, checkOptions, type Rule } from "../errors/arguments.js";
import type { ScopewrightError } from "../errors/error.js";
import { trace } from "../registry/trace.js";
import { generatorFor } from "../resolve/generated/compile.js";
import type { Settings } from "../state/owner.js";
import { type ContainerEvent, pausing, watchFor } from "./events.js";
import { handleFor } from "./handle-host.js";
import { resolverFor } from "./resolver.js";
import { scopeOf } from "./scope.js";

/** Options of a container. Its children and forks keep them. */
export interface ContainerOptions {
  /** Every scope name in use, outermost first. The checks can then compare them, and catch a misspelt one. */
  readonly scopes?: readonly string[];
  /**
   * Whether hot services are compiled to generated code. The default is `true` on Node, Bun and Deno, and
   * `false` elsewhere. `"eager"` compiles on first use. Behaviour is the same in every case.
   */
  readonly compile?: boolean | "eager";
  /** Hears of trouble that no call is there to report. The default is `console.warn`. */
  readonly onWarning?: (warning: ScopewrightError) => void;
  /** Hears of each build, start, commit, task, stop and disposal once it has ended, with its time. */
  readonly onEvent?: (event: ContainerEvent) => void;
}

const RULES: Readonly<Record<keyof ContainerOptions, Rule>> = {
  scopes: [
    (value) => Array.isArray(value) && value.every(A_NAME[0]) && new Set(value).size === value.length,
    "an array of different names",
  ],
  compile: [(value) => typeof value === "boolean" || value === "eager", 'true, false or "eager"'],
  onWarning: A_FUNCTION,
  onEvent: A_FUNCTION,
};

export function parseSettings(options: ContainerOptions | undefined): Settings {
  checkOptions("new Container()", options, RULES);
  const { scopes, compile, onWarning, onEvent } = options ?? {};
  const warn = (warning: ScopewrightError): void => {
    try {
      if (trace.warn) trace.warn(warning);
      else if (onWarning) onWarning(warning);
      else console.warn(`scopewright: ${warning.message}`, ...(warning.cause ? [warning.cause] : []));
    } catch (error) {
      // A faulty handler must not break the construction or teardown that happened to warn.
      console.warn(warning, error);
    }
  };
  const resolver: typeof resolverFor = onEvent ? (...args) => pausing(resolverFor(...args)) : resolverFor;
  return {
    scopes: scopes?.slice(),
    generator: generatorFor(compile),
    gateways: { scope: scopeOf, handle: handleFor, resolver },
    watch: onEvent && watchFor(onEvent, warn),
    warn,
  };
}
