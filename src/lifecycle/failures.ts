// Reports the disposers and stop hooks that fail.

import { aggregate, type ScopewrightError } from "../errors/error.js";
import { reason } from "../errors/suggest.js";
import type { Plan } from "../graph/plan.js";
import { CLOSED, type Owner } from "../state/owner.js";

/** One error for all the steps that failed. */
export function disposeFailed(failures: readonly (readonly [Plan, unknown])[]): ScopewrightError {
  const lines = failures.map(
    ([plan, error]) => `  ${plan.name} (${plan.label}): ${reason(error).split("\n")[0]}`,
  );
  const count = failures.length === 1 ? "1 step" : `${failures.length} steps`;
  return aggregate(
    "DISPOSE_FAILED",
    `${count} of disposal failed; the rest ran.\n\n${lines.join("\n")}\n\nThe original errors are in \`errors\`.`,
    failures.slice(0, 1).map(([plan]) => plan.name),
    failures.map(([, error]) => error),
  );
}

/** Adds a failure to the owner's teardown, if it has one. */
export function noteFailure(owner: Owner, plan: Plan, error: unknown): void {
  const { teardown } = owner;
  if (owner.state === CLOSED) warnOfFailure(owner, plan, error);
  else if (teardown) {
    teardown.failures ??= [];
    teardown.failures.push([plan, error]);
  }
}

/** For a failure that comes after every caller has had its answer. */
export function warnOfFailure(owner: Owner, plan: Plan, error: unknown): void {
  owner.container.settings.warn(disposeFailed([[plan, error]]));
}
