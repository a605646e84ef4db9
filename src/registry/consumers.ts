// `consumer()` and `into`: whom a look-up is for, and the copies of registrations that are made for one consumer.
// A copy is a registration like any other, so that plans, checks and generated code need to know nothing of this.

import { opaque } from "./dependency.js";
import type { Lookup } from "./lookup.js";
import type { Registration } from "./registration.js";
import { KIND, kindOf } from "./token.js";

/** The registration that a copy was made from. */
export function originalOf(registration: Registration): Registration {
  return registration.copied?.from ?? registration;
}

/** An alias is nobody's consumer. One that has to ask for itself does so on behalf of whoever has asked for it. */
export function consumerOf({ asker }: Lookup): Registration | undefined {
  return asker?.kind === "alias" ? asker.copied?.for : asker && originalOf(asker);
}

/** `into` names a consumer by its token or by its class. */
export function namesOf({ kind, token, source }: Registration): unknown[] {
  return kind === "class" ? [token, source] : [token];
}

/** Whether a provider counts for a consumer. */
export function isFor({ into }: Registration, consumer: Registration | undefined): boolean {
  return !into || (!!consumer && into.some((name) => namesOf(consumer).includes(name)));
}

export function namesConsumer({ dependencies }: Registration): boolean {
  return dependencies?.some((dependency) => kindOf(dependency) === "consumer") === true;
}

const copies = new WeakMap<Registration, WeakMap<Registration, Registration>>();

/** The same copy each time, so that it keeps its plan, and a wrapper round it keeps its instance. */
function copy(from: Registration, cause: Registration, changes: Partial<Registration>): Registration {
  const known = copies.get(from) ?? new WeakMap<Registration, Registration>();
  if (!known.has(cause)) copies.set(from, known.set(cause, { ...from, ...changes }));
  return known.get(cause) as Registration;
}

/** A copy that knows its consumer. */
export function copyFor(from: Registration, consumer: Registration): Registration {
  return copy(from, consumer, { copied: { from: originalOf(from), for: consumer } });
}

/** A copy of an alias, for all the consumers that it leads to `target`. */
export function aliasTo(from: Registration, target: Registration): Registration {
  return copy(from, target, {
    dependencies: [opaque({ [KIND]: "inner", of: target })],
    level: Math.max(from.level, target.level),
    copied: { from },
  });
}
