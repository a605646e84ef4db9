// The lifetimes, and what the checks need to know about each.

/** How long an instance lives, and so who shares it. */
export type Lifetime = "transient" | "resolution" | "scoped" | "singleton" | "pooled" | "shared";

/** What the checks need to know about a lifetime. */
export interface Traits {
  /** It has no scope of its own: it goes to its holder's, and so does whatever it holds. */
  readonly followsHolder: boolean;
  /** It can be had only in a scope. */
  readonly needsScope: boolean;
  /** It outlasts scopes, so it is built from the registrations of the container that holds it. */
  readonly outlivesScopes: boolean;
}

export const LIFETIMES: Readonly<Record<Lifetime, Traits>> = {
  transient: { followsHolder: true, needsScope: false, outlivesScopes: false },
  resolution: { followsHolder: true, needsScope: false, outlivesScopes: false },
  scoped: { followsHolder: false, needsScope: true, outlivesScopes: false },
  singleton: { followsHolder: false, needsScope: false, outlivesScopes: true },
  pooled: { followsHolder: false, needsScope: true, outlivesScopes: true },
  shared: { followsHolder: false, needsScope: true, outlivesScopes: true },
};

/** What many scopes use at once belongs to none of their units of work. */
export function canCommit(lifetime: Lifetime): boolean {
  return lifetime !== "singleton" && lifetime !== "shared";
}

export function neverCommitted(name: string, lifetime: Lifetime, holder = name): [what: string, fix: string] {
  return [
    `${name} has a commit hook, which no scope would run, since ${holder} is ${lifetime}.`,
    `Make ${holder} scoped, or move the hook to a scoped service.`,
  ];
}
