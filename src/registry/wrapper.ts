import type { Hook } from "./declaration.js";
import type { Dependency } from "./modifiers.js";
import { draft, keysOf, type Registration } from "./registration.js";
import { plainSpan, type Span, sameSpan } from "./span.js";
import { KIND } from "./token.js";
import type { Source } from "./trace.js";

/** One call of `decorate`. */
export interface Wrapper {
  readonly wrap: (inner: unknown, ...deps: unknown[]) => unknown;
  readonly deps: readonly Dependency[];
  readonly disposers: readonly Hook[] | undefined;
  readonly level: number;
  readonly origin: Source | undefined;
  /** Its registration round each that it has wrapped. Instances are kept by registration, so these must last. */
  readonly made: WeakMap<Registration, Registration>;
}

/** A wrapper is a factory of the same lifetime whose first dependency is what it wraps. */
export function wrapped(inner: Registration, wrapper: Wrapper, innerSpan: Span): Registration {
  // A pooled instance is reset between scopes, and its wrapper cannot be.
  const span = innerSpan.lifetime === "pooled" ? plainSpan("scoped") : innerSpan;
  const known = wrapper.made.get(inner);
  if (known && sameSpan(known, span)) return known;
  const made = draft(
    inner.token,
    "factory",
    wrapper.wrap,
    { level: Math.max(inner.place.level, wrapper.level), wraps: inner, keys: keysOf(inner) },
    span,
  );
  made.key = inner.key;
  made.origin = wrapper.origin;
  made.dependencies = [{ [KIND]: "inner", of: inner } as unknown as Dependency, ...wrapper.deps];
  made.disposers = wrapper.disposers;
  made.startup = { eager: inner.startup.eager };
  wrapper.made.set(inner, made);
  return made;
}
