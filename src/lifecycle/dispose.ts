import { ScopewrightError } from "../errors/error.js";
import type { Plan } from "../graph/plan.js";
import { disposesAsync } from "./disposers.js";
import { disposeFailed } from "./failures.js";
import { CLOSED, type Owner } from "./owner.js";
import { Teardown } from "./teardown.js";

/** Begins the owner's teardown, or joins the one that has begun. */
export function dispose(owner: Owner, timeout: number | undefined): Promise<void> {
  const teardown = owner.teardown ?? new Teardown(owner, timeout, false);
  if (timeout !== undefined) teardown.limit(timeout);
  teardown.advance();
  const caller = owner.state === CLOSED ? undefined : runningIn(owner);
  return caller ? joinFromDisposer(teardown, caller, owner) : teardown.outcome();
}

function runningIn(owner: Owner): Owner | undefined {
  return owner.teardown?.running ? owner : owner.children().map(runningIn).find(Boolean);
}

/** A call from inside a disposer waits like any other, unless that disposer is async and may be waiting for it. */
async function joinFromDisposer(teardown: Teardown, caller: Owner, owner: Owner): Promise<void> {
  const turn = caller.teardown?.turn;
  await undefined;
  if (!caller.teardown?.awaiting || caller.teardown.turn !== turn) return teardown.outcome();
  if (caller !== owner) teardown.outcome().catch((error) => owner.house.warn(error));
}

/** Disposes without waiting. What is known to need waiting is refused before anything is touched. */
export function disposeSync(owner: Owner): void {
  if (owner.state === CLOSED || owner.teardown?.running) return;
  const known = obstacle(owner);
  if (known) throw asyncRequired(known);
  const teardown = new Teardown(owner, undefined, true);
  teardown.advance();
  const found = obstacle(owner);
  if (found) throw asyncRequired(found);
  if (teardown.failures) throw disposeFailed(teardown.failures);
}

/** What would have to be awaited: a plan, or `true` for work that has none. */
function obstacle(owner: Owner): Plan | boolean {
  if (owner.state === CLOSED) return false;
  for (const child of owner.children()) {
    const found = obstacle(child);
    if (found) return found;
  }
  if (owner.teardown || owner.busy > 0) return owner.teardown?.awaiting ?? owner.awaited?.[0] ?? true;
  const stopsAsync = owner.isContainer && owner.house.started.find((service) => service.stopsAsync);
  if (stopsAsync) return stopsAsync.plan;
  const owned = owner.owned ?? [];
  for (let index = 0; index < owned.length; index += 2) {
    const plan = owned[index + 1] as Plan;
    if (disposesAsync(owned[index], plan)) return plan;
  }
  return false;
}

function asyncRequired(cause: Plan | true): ScopewrightError {
  const path = cause === true ? [] : [cause.name];
  const what = `This scope cannot be disposed synchronously: ${path[0] ?? "work under way"} has to be awaited.`;
  return new ScopewrightError(
    "ASYNC_REQUIRED",
    `${what}\n\nUse \`await using\`, or \`await scope.dispose()\`.`,
    path,
  );
}
