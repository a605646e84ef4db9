// The registrations of one tsyringe container.

import type { Step } from "../errors/problem.js";
import type { Box } from "../state/instance-cache.js";
import type { Owner } from "../state/owner.js";
import { Lifecycle } from "./types.js";

/** One registration, with its cached instance. */
export interface Entry extends Step {
  /** Filled in when it may come to stand in an error's path. */
  name: string;
  readonly use: "class" | "factory" | "token" | "value";
  /** The class or the token. For a value or a factory it is the whole provider, which is read on each use. */
  readonly source: unknown;
  readonly lifecycle: Lifecycle;
  /** The owner of the container that holds it, which disposes its cached instance. */
  readonly owner: Owner;
  cached: Box | undefined;
}

type Entries = ReadonlyMap<unknown, readonly Entry[]>;

const isPerContainer = ({ lifecycle }: Entry): boolean => lifecycle === Lifecycle.ContainerScoped;

/**
 * One container's registrations. A child has as its own every token that was container-scoped in its parent
 * when it was made. It copies each on first use, so making a child costs the same at any size.
 */
export class Table {
  readonly #owner: Owner;
  readonly #own = new Map<unknown, readonly Entry[]>();
  #inherited: Entries | undefined;
  /** What a child made now inherits. */
  #bequest: Entries | undefined;

  constructor(owner: Owner, parent: Table | undefined) {
    this.#owner = owner;
    this.#inherited = parent ? parent.#bequeath() : undefined;
  }

  get(token: unknown): readonly Entry[] | undefined {
    const own = this.#own.get(token) ?? this.#copy(token);
    return own?.length ? own : undefined;
  }

  add(token: unknown, entry: Entry): void {
    this.#own.set(token, [...(this.get(token) ?? []), entry]);
    this.#bequest = undefined;
  }

  clear(): void {
    this.#own.clear();
    this.#inherited = this.#bequest = undefined;
  }

  clearInstances(): void {
    for (const token of this.#inherited?.keys() ?? []) this.get(token);
    for (const [token, entries] of this.#own) {
      for (const entry of entries) entry.cached = undefined;
      this.#own.set(
        token,
        entries.filter(({ use }) => use !== "value"),
      );
    }
    this.#bequest = undefined;
  }

  #copy(token: unknown): readonly Entry[] | undefined {
    const own = this.#inherited
      ?.get(token)
      ?.map((entry) => (isPerContainer(entry) ? { ...entry, owner: this.#owner, cached: undefined } : entry));
    if (own) this.#own.set(token, own);
    return own;
  }

  #bequeath(): Entries {
    this.#bequest ??= new Map(
      [...(this.#inherited ?? []), ...this.#own].filter(([, entries]) => entries.some(isPerContainer)),
    );
    return this.#bequest;
  }
}
