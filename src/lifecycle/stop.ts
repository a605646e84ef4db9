// Runs the stop hooks of a started container, in reverse order of starting.

import type { ContainerState, Owner, Started } from "../state/owner.js";
import { noteFailure } from "./failures.js";
import { anyThenable, asReportingStep, runHooks } from "./hooks.js";
import { isToStop } from "./sharing.js";

/** The list whose last service is the next to stop: child containers' come first, the newest child's first. */
export function nextToStop({ started, children }: ContainerState): Started[] | undefined {
  if (started.at(-1)?.outermost) return started;
  return [...children].reverse().map(nextToStop).find(Boolean) ?? (started.length > 0 ? started : undefined);
}

export function stopsAsync(service: Started): boolean {
  return isToStop(service) && (service.state === "starting" || service.stopHooks.some((hook) => hook.async));
}

/** Returns a promise only if there is something to wait for. */
export function stop(service: Started, owner: Owner): Promise<unknown> | undefined {
  const users = service.sharing?.users;
  if (!isToStop(service)) return void users?.delete(service);
  users?.clear();
  return service.state === "starting"
    ? service.ready.then(
        () => runStopHooks(service, owner),
        () => {},
      )
    : runStopHooks(service, owner);
}

/** What failed to start is not stopped. */
function runStopHooks(
  { state, stopHooks, value, plan }: Started,
  owner: Owner,
): Promise<unknown> | undefined {
  if (state !== "running" || stopHooks.length === 0) return undefined;
  return asReportingStep("stop", plan, noteFailure, (onFailure) =>
    runHooks(stopHooks, value, plan, anyThenable, onFailure, owner),
  );
}
