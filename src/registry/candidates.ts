// Chooses among the registrations of one token, by module, key and default.

import { NONE } from "./declaration.js";
import type { Key } from "./dependency.js";
import type { Lookup } from "./lookup.js";
import { type Module, rulesOf } from "./module.js";
import { keysOf, type Registration } from "./registration.js";

/** Registrations by who alone may see them. The public ones are under `undefined`. */
type ByViewer = Map<Module | undefined, Registration[]>;

/** A token's registrations, indexed so that a look-up costs no more for those that it cannot see. */
export class Candidates {
  readonly #positions = new Map<Registration, number>();
  /** Each registration is under its keys, and under `undefined` for look-ups without one. */
  readonly #byKey = new Map<Key | undefined, ByViewer>();
  /** The modules that have a default among them. */
  readonly #yielding = new Set<Module | undefined>();
  readonly #visible = new Map<Key | undefined, ByViewer>();
  readonly #keys = new Map<Module | undefined, ReadonlySet<Key>>();

  constructor(registrations: readonly Registration[]) {
    for (const registration of registrations) {
      const { privateTo, isDefault, module } = registration;
      this.#positions.set(registration, this.#positions.size);
      if (isDefault) this.#yielding.add(module);
      for (const key of new Set([undefined, ...keysOf(registration)])) {
        const byViewer = entry(this.#byKey, key, (): ByViewer => new Map());
        for (const viewer of new Set(privateTo ?? [undefined]))
          entry(byViewer, viewer, () => []).push(registration);
      }
    }
  }

  /** Those that the viewer may have, oldest first. */
  visible({ module, key }: Lookup): readonly Registration[] {
    const byViewer = this.#byKey.get(key);
    if (byViewer === undefined) return NONE;
    const viewer = byViewer.has(module) ? module : undefined;
    return entry(
      entry(this.#visible, key, (): ByViewer => new Map()),
      viewer,
      () => {
        const position = (each: Registration): number => this.#positions.get(each) as number;
        const fitting = [...(byViewer.get(undefined) ?? NONE), ...((viewer && byViewer.get(viewer)) ?? NONE)];
        const provided = new Set(fitting.filter((each) => !each.isDefault).map((each) => each.key));
        return fitting
          .filter((each) => !each.isDefault || !provided.has(each.key))
          .sort((a, b) => position(a) - position(b));
      },
    );
  }

  /** The one that the viewer gets: the last, and for a module the last of its own, or else of those that it imports. */
  chosen(lookup: Lookup): Registration | undefined {
    const { module } = lookup;
    const seen = this.visible(lookup);
    const onlyDefaults = seen.every((each) => each.isDefault);
    const last = (test: (registration: Registration) => unknown): Registration | undefined =>
      seen.findLast((each) => (onlyDefaults || !each.isDefault) && test(each));
    if (module === undefined) return last(() => true);
    // A module's default gives way to the host's provider, wherever the host has put that.
    const yields = this.#yielding.has(module);
    return (
      last((each) => each.module === module) ??
      last(
        (each) =>
          yields ||
          each.replaces ||
          !each.module ||
          rulesOf.get(module)?.importsFrom(module, each.module, each.token),
      )
    );
  }

  /** The keys that the viewer can ask for. */
  keys(module: Module | undefined): ReadonlySet<Key> {
    return entry(this.#keys, module, () => new Set(this.visible({ module }).flatMap(keysOf)));
  }

  /** The last that would answer the look-up, if a module did not hide it. */
  hidden({ key }: Lookup): Registration | undefined {
    const every = [...(this.#byKey.get(key)?.values() ?? NONE)].map(
      (list) => list.findLast((each) => !each.isDefault) ?? (list.at(-1) as Registration),
    );
    return every
      .sort((a, b) => (this.#positions.get(a) as number) - (this.#positions.get(b) as number))
      .at(-1);
  }
}

function entry<K, V>(map: Map<K, V>, key: K, create: () => V): V {
  if (!map.has(key)) map.set(key, create());
  return map.get(key) as V;
}
