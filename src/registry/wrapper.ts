// Turns a call of `decorate` into a registration round another.

import type { Hook } from "./declaration.js";
import { type Dependency, opaque } from "./dependency.js";
import { type LifetimeOptions, plainLifetime, sameLifetime } from "./lifetime-options.js";
import { draft, keysOf, type Registration } from "./registration.js";
import { KIND } from "./token.js";
import type { Source } from "./trace.js";

/** One call of `decorate`. */
export interface Wrapper {
  readonly wrap: (inner: unknown, ...deps: unknown[]) => unknown;
  readonly deps: readonly Dependency[];
  readonly disposers: readonly Hook[] | undefined;
  readonly level: number;
  readonly origin: Source | undefined;
  /** Its registrations round each that it has wrapped, one for each lifetime. Instances are kept by these, so they must last. */
  readonly made: WeakMap<Registration, readonly Registration[]>;
}

/** A wrapper is a factory of the same lifetime whose first dependency is what it wraps. Round a copy, it is a copy of `original`. */
export function wrapped(
  inner: Registration,
  wrapper: Wrapper,
  innerLifetime: LifetimeOptions,
  original?: Registration,
): Registration {
  // A pooled instance is reset between scopes, and its wrapper cannot be.
  const lifetime = innerLifetime.lifetime === "pooled" ? plainLifetime("scoped") : innerLifetime;
  const known = wrapper.made.get(inner) ?? [];
  const found = known.find((each) => sameLifetime(each, lifetime));
  if (found) return found;
  const made = draft(inner.token, inner.name, "factory", wrapper.wrap, lifetime);
  made.level = Math.max(inner.level, wrapper.level);
  made.wraps = inner;
  made.keys = keysOf(inner);
  made.key = inner.key;
  made.into = inner.into;
  made.origin = wrapper.origin;
  made.dependencies = [opaque({ [KIND]: "inner", of: inner }), ...wrapper.deps];
  made.disposers = wrapper.disposers;
  made.startup = { eager: inner.startup.eager };
  made.copied = original && { from: original };
  wrapper.made.set(inner, [...known, made]);
  return made;
}
