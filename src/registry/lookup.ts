// Who is asking for a token, and what narrows the choice among its registrations.

import type { Key } from "./dependency.js";
import type { Module } from "./module.js";
import type { Registration } from "./registration.js";

export interface Lookup {
  /** The module whose service is asking. */
  readonly module?: Module | undefined;
  /** The registration whose dependency this is. */
  readonly asker?: Registration | undefined;
  readonly key?: Key | undefined;
  /** The one registration to use, as `all` picks each in turn. */
  readonly pinned?: Registration;
}

/** From outside every module, and with nothing to narrow the choice. */
export const OUTSIDE: Lookup = {};

/** How a registration's dependencies are looked up. */
export function lookupFor(asker: Registration): Lookup {
  return { module: asker.module, asker };
}
