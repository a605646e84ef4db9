// A lifetime with the options that go with it, and how later options are laid over it.

import { invalid } from "../errors/error.js";
import type { Lifetime } from "./lifetimes.js";
import type { IdleOptions, PoolOptions } from "./provider.js";
import type { Token } from "./token.js";

/** How long something lives: a lifetime, with the option that goes with it. */
export interface LifetimeOptions {
  readonly lifetime: Lifetime;
  readonly scope: string | undefined;
  readonly pool: PoolOptions<never> | undefined;
  readonly sharedBy: Token | undefined;
  readonly keepIdle: boolean | IdleOptions | undefined;
}

export function plainLifetime(lifetime: Lifetime, scope?: string): LifetimeOptions {
  return { lifetime, scope, pool: undefined, sharedBy: undefined, keepIdle: undefined };
}

export const TRANSIENT = plainLifetime("transient");

/** The lifetime that options give. What they leave out comes from `base`, as far as that has the same lifetime. */
export function lifetimeOptions(
  name: string,
  options: Partial<LifetimeOptions>,
  base: LifetimeOptions = TRANSIENT,
): LifetimeOptions {
  const { scope, pool, sharedBy, keepIdle } = options;
  const lifetime = options.lifetime ?? (scope === undefined ? base.lifetime : "scoped");
  const kept = lifetime === base.lifetime ? base : TRANSIENT;
  const found = {
    lifetime,
    scope: scope ?? kept.scope,
    pool: pool ? { ...pool } : kept.pool,
    sharedBy: sharedBy ?? kept.sharedBy,
    keepIdle: typeof keepIdle === "object" ? { ...keepIdle } : (keepIdle ?? kept.keepIdle),
  };
  if (found.pool && lifetime !== "pooled")
    throw invalid(`${name}: \`pool\` goes with lifetime: "pooled".`, name);
  if ((found.sharedBy !== undefined || found.keepIdle) && lifetime !== "shared")
    throw invalid(
      `${name}: \`${found.keepIdle ? "keepIdle" : "sharedBy"}\` and lifetime: "shared" go together.`,
      name,
    );
  return found;
}

export function sameLifetime(a: LifetimeOptions, b: LifetimeOptions): boolean {
  return a.lifetime === b.lifetime && a.scope === b.scope && a.sharedBy === b.sharedBy;
}
