// Runs the stop hooks of a started container, in reverse order of starting.

import type { ContainerState, Owner, Started } from "../state/owner.js";
import { noteFailure } from "./failures.js";
import { anyThenable, asReportingStep, runHooks } from "./hooks.js";

/** The list whose last service is the next to stop: child containers' come first, the newest child's first. */
export function nextToStop({ started, children }: ContainerState): Started[] | undefined {
  if (started.at(-1)?.outermost) return started;
  return [...children].reverse().map(nextToStop).find(Boolean) ?? (started.length > 0 ? started : undefined);
}

export function stopsAsync({ state, stopHooks }: Started): boolean {
  return state === "starting" || stopHooks.some((hook) => hook.async);
}

/** What failed to start is not stopped. Returns a promise only if there is something to wait for. */
export function stop(service: Started, owner: Owner): Promise<unknown> | undefined {
  const { state, ready, stopHooks, value, plan, sharing } = service;
  if (state === "starting")
    return ready.then(
      () => stop(service, owner),
      () => {},
    );
  if (state !== "running") return undefined;
  if (sharing) {
    // It cannot be left running for a fork if this container is about to dispose it.
    const isLast =
      sharing.users.delete(service) && (sharing.users.size === 0 || owner.owned?.includes(value));
    if (!isLast) return undefined;
    sharing.users.clear();
  }
  if (stopHooks.length === 0) return undefined;
  const stopping = asReportingStep("stop", plan, noteFailure, (onFailure) =>
    runHooks(stopHooks, value, plan, anyThenable, onFailure, owner),
  );
  if (sharing) sharing.stopping = stopping;
  return stopping;
}
