// Knows which commit hook, start hook or task is on the call stack, so that nothing it calls waits for it in turn.

import type { StepKind } from "../graph/plan.js";
import type { Owner } from "../state/owner.js";
import { waiterFor } from "../state/tree.js";

export interface Call {
  readonly kind: StepKind;
  /** Whose teardown waits for it. */
  readonly owner: Owner;
  /** It has returned a promise. */
  isAsync: boolean;
}

const calls: Call[] = [];

export function callFor(
  kind: StepKind,
  owner: Owner,
  hook: () => Promise<unknown> | undefined,
): Promise<unknown> | undefined {
  const call = { kind, owner, isAsync: false };
  calls.push(call);
  try {
    const pending = hook();
    call.isAsync = pending !== undefined;
    return pending;
  } finally {
    calls.pop();
  }
}

/** The call on the stack that the owner's teardown would wait for. */
export function callWithin(owner: Owner): Call | undefined {
  return calls.find((call) => {
    let at: Owner | undefined = call.owner;
    while (at && at !== owner) at = waiterFor(at);
    return at;
  });
}

export function isInCommitHook(owner: Owner): boolean {
  return calls.some((call) => call.kind === "commit" && call.owner === owner);
}
