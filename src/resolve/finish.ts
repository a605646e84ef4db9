// The step after a constructor or factory has returned: initialising the instance, and giving it to its owner.

import { errorAt } from "../errors/to-error.js";
import type { Plan } from "../graph/plan.js";
import { beginWait, endWait } from "../lifecycle/teardown.js";
import type { Context } from "../state/context.js";
import type { Owner } from "../state/owner.js";
import { initialise } from "./construct.js";
import { adoptBuilt, adoptCreated } from "./create.js";

/**
 * Returns a promise only if the factory or a hook is async. The caller then has to adopt it once it settles.
 * An instance is adopted even if initialising fails, since its constructor may already hold resources.
 */
export function finish(
  plan: Plan,
  value: unknown,
  values: unknown[],
  owner: Owner,
  context?: Context,
): Promise<unknown> | undefined {
  if (plan.kind === "asyncFactory") return Promise.resolve(value);
  let pending: Promise<unknown> | undefined;
  try {
    const lost = plan.registration?.declaration.hides?.(value as object, values.length);
    if (lost) owner.container.settings.warn(errorAt(lost, plan));
    pending = plan.registration && initialise(plan.registration.declaration, value, values);
  } catch (error) {
    adoptCreated(owner, plan, value);
    throw error;
  }
  if (pending === undefined) adoptBuilt(owner, plan, value, context);
  return pending;
}

/** For a caller that cannot wait, and has met a hook that turned out to be async. The owner's teardown waits for it. */
export function adoptWhenSettled(pending: Promise<unknown>, owner: Owner, plan: Plan, value: unknown): void {
  const settle = (): void => {
    adoptCreated(owner, plan, value);
    endWait(owner, plan);
  };
  beginWait(owner, plan);
  pending.then(settle, settle);
}
