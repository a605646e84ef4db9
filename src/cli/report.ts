// The data that the command gets from a container, and prints from.

import type { ProblemInfo, ServiceInfo } from "../graph/describe.js";
import type { Source } from "../registry/trace.js";

/** The version of the JSON that both commands print. It changes only if a field is removed or changes its meaning. */
export const JSON_VERSION = 1;

export interface Service extends Omit<ServiceInfo, "instances"> {
  /** Set if it is no service, but a place where the program asks for some: an `injected` handler or a call of `resolve`. */
  entry?: "handler" | "resolve";
  /** A handler's method and path, such as `POST /orders`, if the source shows them. */
  route?: string;
  /** Set if it asks for `consumer()`, and so is built differently for each service that needs it. */
  perConsumer?: true;
}

/** A problem or a warning. */
export interface Finding extends Omit<ProblemInfo, "code"> {
  readonly code:
    | ProblemInfo["code"]
    | "ABSTRACT_CLASS"
    | "INTO_UNUSED"
    | "NEVER_STARTED"
    | "NOT_CHECKED"
    | "NOT_EXPORTED"
    | "UNUSED_IGNORE";
  /** Where to mend it, if not at the first service on its path. */
  readonly source?: Source | undefined;
  /** The ids of the entry points that lead to it. */
  readonly entryPoints?: readonly number[];
}

/** A container's services, and what is wrong with them. */
export interface Findings {
  readonly services: readonly Service[];
  readonly problems: readonly Finding[];
  readonly warnings: readonly Finding[];
}

/** What the commands know of a container. */
export interface Graph extends Findings {
  /** The warnings that a comment accepts. They are not among the others. */
  readonly ignored: readonly (Finding & { readonly reason: string | null })[];
}

/** The command cannot do its work, for a reason that is the user's to fix. */
export class CannotRun extends Error {}

export const count = (number: number, one: string, many = `${one}s`): string =>
  `${number} ${number === 1 ? one : many}`;

export function placeOf(source: Source | null): string {
  return source ? [source.file, source.line, source.column].filter(Boolean).join(":") : "";
}

/** A finding's path starts at the service whose registration has to change. */
export function sourceOf(finding: Finding, services: readonly Service[]): Source | null {
  return finding.source ?? finding.services.map((id) => services[id]?.source).find(Boolean) ?? null;
}

export function isService({ provider, entry }: Service): boolean {
  return provider !== "missing" && entry === undefined;
}

/** Gives a function from a service's id to the ids of those that need it. */
export function dependentsIn(services: readonly Service[]): (id: number) => readonly number[] {
  const found = services.map((): number[] => []);
  for (const { id, dependencies } of services) for (const needed of dependencies) found[needed.id]?.push(id);
  return (id) => found[id] ?? [];
}

/** What kind of service it is, in a few words. */
export function caption(service: Service): string {
  const { provider, lifetime, scope, key, into, opaque, entry, perConsumer, source, idle, retiring } =
    service;
  if (entry) {
    // Entry points often have the same name, and only the place tells them apart.
    const place = source ? `, ${source.file.split("/").at(-1)}:${source.line}` : "";
    return `${entry === "handler" ? "handler" : "call"}${place}`;
  }
  const kinds: Partial<Record<Service["provider"], string>> = {
    missing: "not registered",
    scopeValue: "scope value",
  };
  return [
    `${kinds[provider] ?? lifetime ?? provider}${scope === null ? "" : `: ${scope}`}`,
    provider === "wrapper" && "wrapper",
    provider === "asyncFactory" && "async",
    key !== null && `key ${key}`,
    idle !== undefined && "kept idle",
    idle && `${idle} idle now`,
    retiring && `${retiring} retiring`,
    perConsumer && "per consumer",
    opaque && "needs unseen",
    into && `into ${into.slice(0, 3).join(", ")}${into.length > 3 ? ` and ${into.length - 3} more` : ""}`,
  ]
    .filter(Boolean)
    .join(", ");
}
