// The data that the command gets from a container, and prints from.

import type { ProblemInfo, ServiceInfo } from "../graph/describe.js";
import type { Source } from "../registry/trace.js";

/** The version of the JSON that both commands print. It changes only if a field is removed or changes its meaning. */
export const JSON_VERSION = 1;

export interface Service extends Omit<ServiceInfo, "instances"> {
  /** Set if it is no service, but a place where the program asks for some: an `injected` handler or a call of `resolve`. */
  entry?: "handler" | "resolve";
}

/** What the commands know of a container. */
export interface Graph {
  readonly services: readonly Service[];
  readonly problems: readonly ProblemInfo[];
  readonly warnings: readonly ProblemInfo[];
}

/** The command cannot do its work, for a reason that is the user's to fix. */
export class CannotRun extends Error {}

export function placeOf(source: Source | null): string {
  return source ? `${source.file}:${source.line}` : "";
}

/** What kind of service it is, in a few words. */
export function caption({ provider, lifetime, scope, key, opaque }: Service): string {
  const kinds: Partial<Record<Service["provider"], string>> = {
    missing: "not registered",
    scopeValue: "scope value",
  };
  return [
    `${kinds[provider] ?? lifetime ?? provider}${scope === null ? "" : `: ${scope}`}`,
    provider === "wrapper" && "wrapper",
    provider === "asyncFactory" && "async",
    key !== null && `key ${key}`,
    opaque && "needs unseen",
  ]
    .filter(Boolean)
    .join(", ");
}
