import { invalid } from "../errors/error.js";
import type { Lifetime } from "./lifetimes.js";
import type { PoolOptions } from "./provider.js";
import type { Token } from "./token.js";

/** How long something lives: a lifetime, with the option that goes with it. */
export interface Span {
  readonly lifetime: Lifetime;
  readonly scope: string | undefined;
  readonly pool: PoolOptions<never> | undefined;
  readonly sharedBy: Token | undefined;
}

export function plainSpan(lifetime: Lifetime, scope?: string): Span {
  return { lifetime, scope, pool: undefined, sharedBy: undefined };
}

export const TRANSIENT = plainSpan("transient");

/** The span that options give. What they leave out comes from `base`, as far as that has the same lifetime. */
export function spanOf(name: string, options: Partial<Span>, base: Span = TRANSIENT): Span {
  const { scope, pool, sharedBy } = options;
  const lifetime = options.lifetime ?? (scope === undefined ? base.lifetime : "scoped");
  const kept = lifetime === base.lifetime ? base : TRANSIENT;
  const span = {
    lifetime,
    scope: scope ?? kept.scope,
    pool: pool ? { ...pool } : kept.pool,
    sharedBy: sharedBy ?? kept.sharedBy,
  };
  if (span.pool && lifetime !== "pooled")
    throw invalid(`${name}: \`pool\` goes with lifetime: "pooled".`, name);
  if ((span.sharedBy !== undefined) !== (lifetime === "shared")) {
    throw invalid(`${name}: \`sharedBy\` and lifetime: "shared" go together.`, name);
  }
  return span;
}

export function sameSpan(a: Span, b: Span): boolean {
  return a.lifetime === b.lifetime && a.scope === b.scope && a.sharedBy === b.sharedBy;
}
