import { aggregate, type ScopewrightError } from "../errors/error.js";
import { reason } from "../errors/suggest.js";
import type { Plan } from "../graph/plan.js";
import type { Listener } from "./disposers.js";
import type { House } from "./owner.js";

export interface Failure {
  readonly plan: Plan;
  readonly error: unknown;
}

/** One error for all the disposers that failed. */
export function disposeFailed(failures: readonly Failure[]): ScopewrightError {
  const lines = failures.map(
    ({ plan, error }) => `  ${plan.name} (${plan.label}): ${reason(error).split("\n")[0]}`,
  );
  const count = failures.length === 1 ? "1 step" : `${failures.length} steps`;
  return aggregate(
    "DISPOSE_FAILED",
    `${count} of disposal failed; the rest ran.\n\n${lines.join("\n")}\n\nThe original errors are in \`errors\`.`,
    failures.slice(0, 1).map(({ plan }) => plan.name),
    failures.map(({ error }) => error),
  );
}

/** For failures that come after every caller has had its answer. */
export function warnOfFailures(house: House): Listener {
  return { failed: (plan, error) => house.warn(disposeFailed([{ plan, error }])) };
}
