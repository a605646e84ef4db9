// The owner of one pooled or shared instance, and of what was built for it.

import { CLOSED, type ContainerState, type Lender, Owner, type Teardown } from "../../state/owner.js";
import { noteFailure } from "../failures.js";
import { disarm, limit, outcome, tearDown } from "../teardown.js";

/** It belongs to a lender, not to the tree of scopes. Its instance is in its own slots. */
export class LeaseOwner extends Owner {
  readonly lender: Lender;

  constructor(container: ContainerState, lender: Lender) {
    super(container, "lease");
    this.lender = lender;
  }
}

/** Disposes `lent` as one step of the teardown of `user`. The promise, if there is one, never rejects. */
export function disposeLent(user: Owner, lent: Owner): Promise<unknown> | undefined {
  const outer = user.teardown as Teardown;
  const teardown = tearDown(lent, undefined, outer.sync);
  const report = (): undefined => {
    for (const [plan, error] of teardown.failures ?? []) noteFailure(user, plan, error);
  };
  if (lent.state === CLOSED) return report();
  outer.inner = lent;
  disarm(outer);
  limit(lent, outer.timeout);
  return outcome(lent, teardown).catch(report);
}
