import type { Key } from "./modifiers.js";
import { importsFrom, type Module } from "./module.js";
import { keysOf, type Registration } from "./registration.js";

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

/** The registrations that the viewer may have, oldest first. */
export function visible(found: readonly Registration[], { module, key }: View): readonly Registration[] {
  const seen = found.filter(({ place }) => place.privateTo?.some((insider) => insider === module) ?? true);
  const fitting =
    key === undefined ? seen : seen.filter((registration) => keysOf(registration).includes(key));
  return fitting.filter(
    (registration) =>
      !registration.place.isDefault ||
      !fitting.some((other) => !other.place.isDefault && other.key === registration.key),
  );
}

/** The one that the viewer gets: the last, and for a module the last of its own, or else of those that it imports. */
export function chosen(found: readonly Registration[], view: View): Registration | undefined {
  const { module } = view;
  const seen = visible(found, view);
  const options = seen.some(({ place }) => !place.isDefault)
    ? seen.filter(({ place }) => !place.isDefault)
    : seen;
  if (module === undefined) return options.at(-1);
  const own = options.findLast(({ place }) => place.module === module);
  // A module's default gives way to the host's provider, wherever the host has put that.
  const yields = found.some(({ place }) => place.isDefault && place.module === module);
  return (
    own ??
    options.findLast(
      ({ place, token }) =>
        yields || place.replaces || !place.module || importsFrom(module, place.module, token),
    )
  );
}
