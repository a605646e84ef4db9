import type { Key } from "./modifiers.js";
import type { Module } from "./module.js";
import type { Registration } from "./registration.js";

/** Who is asking, and what narrows the choice among a token's registrations. */
export interface View {
  readonly module?: Module | undefined;
  readonly key?: Key | undefined;
  /** The one registration to use, as `all` picks each in turn. */
  readonly pinned?: Registration;
}

export const WHOLE: View = {};

const views = new WeakMap<Module, View>();

/** The view in which a registration's dependencies are looked up. It is one object for each module. */
export function viewOf({ place: { module } }: Registration): View {
  if (module === undefined) return WHOLE;
  if (!views.has(module)) views.set(module, { module });
  return views.get(module) as View;
}

/** Whether it takes part in a look-up as it is, with nothing to weigh. */
export function isPlain({ place }: Registration): boolean {
  return place.module === undefined && !place.isDefault;
}
