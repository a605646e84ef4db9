// Finds async builds that would wait for each other for ever.

import { TracedProblem } from "../errors/problem.js";
import { explore, pathTo } from "../graph/search.js";
import { NONE } from "../registry/declaration.js";
import type { Waiter } from "../state/context.js";

/** Throws `CYCLE` if `waiter`, or a build that waits for it, is the very thing it is about to wait for. */
export function refuseDeadlock(waiter: Waiter, isWanted: (build: Waiter) => boolean): void {
  const reached = explore([waiter], (build) => build.waiters() ?? NONE);
  const wanted = [...reached.keys()].find((build) => isWanted(build) && build.waiters());
  if (wanted === undefined) return;
  const turn = [...pathTo(wanted, reached).reverse(), wanted];
  throw new TracedProblem(
    { code: "CYCLE" },
    turn.map(({ plan }) => plan),
  );
}
