// One container's registrations, over its parent's.

import { Names } from "../errors/suggest.js";
import { Candidates } from "./candidates.js";
import { NONE } from "./declaration.js";
import { type LifetimeOptions, plainLifetime } from "./lifetime-options.js";
import { type Lookup, lookupFor, OUTSIDE } from "./lookup.js";
import type { Module } from "./module.js";
import { type Registration, selfRegistration } from "./registration.js";
import type { Token } from "./token.js";
import { type Wrapper, wrapped } from "./wrapper.js";

/** What is worked out from the registrations, and holds until they have changed again. */
interface Derived {
  readonly changes: number;
  readonly candidates: Map<Token, Candidates>;
  names?: Names | undefined;
}

export class Registry {
  readonly parent: Registry | undefined;
  /** How many parents it has. */
  readonly level: number;
  modules = new Set<Module>();
  /** Every `useValue` that it has been given. */
  values: unknown[] = [];
  #own = new Map<Token, Registration[]>();
  /** What `#own` held at the last fork. Forks share it, so it never changes, and `#own` lies over it. */
  #shared: ReadonlyMap<Token, readonly Registration[]> | undefined;
  #overrides: Registration[] = [];
  #wrappers = new Map<Token, readonly Wrapper[]>();
  /** Decorated classes met so far. They belong to the root, so the whole family shares the map. */
  readonly #declared: Map<Token, Registration[]>;
  #changes = 0;
  #derived: Derived | undefined;

  constructor(parent?: Registry) {
    this.parent = parent;
    this.level = parent ? parent.level + 1 : 0;
    this.#declared = parent ? parent.#declared : new Map();
  }

  /** The registration that `resolve` takes. */
  find(token: Token, lookup: Lookup): Registration | undefined {
    if (lookup.pinned) return lookup.pinned;
    const found = this.every(token);
    const last = found[found.length - 1];
    if (last === undefined) return undefined;
    const choice =
      lookup === OUTSIDE && !last.module && !last.isDefault ? last : this.candidates(token).chosen(lookup);
    return choice && (this.parent || this.#wrappers.size > 0) ? this.#wrap(choice) : choice;
  }

  /** The registrations that `all` takes, oldest first. */
  findAll(token: Token, lookup: Lookup): readonly Registration[] {
    return lookup.pinned
      ? [lookup.pinned]
      : this.candidates(token)
          .visible(lookup)
          .map((each) => this.#wrap(each));
  }

  /** Every registration of a token, whoever may see it, and with no wrappers. */
  every(token: Token): readonly Registration[] {
    const found = (this.parent ? this.#explicit(token) : this.#listOf(token)) ?? this.#declared.get(token);
    if (found) return found;
    const registration = selfRegistration(token);
    if (registration === undefined) return NONE;
    this.#declared.set(token, [registration]);
    if (this.#derived) this.#derived.names = undefined;
    return [registration];
  }

  candidates(token: Token): Candidates {
    const { candidates } = this.#current();
    const found = candidates.get(token) ?? new Candidates(this.every(token));
    // Tokens can be strings from outside, so those that nothing provides are not kept.
    if (!found.empty) candidates.set(token, found);
    return found;
  }

  /** Every registration that was made by a call and counts for someone, the parent's first. */
  list(): Registration[] {
    const counts = (each: Registration): boolean =>
      !each.isDefault ||
      this.candidates(each.token)
        .visible({ ...lookupFor(each), key: each.key })
        .includes(each);
    return this.#made()
      .filter(counts)
      .map((each) => this.#wrap(each));
  }

  /** The decorated classes that have been asked for without being registered. */
  listDeclared(): Registration[] {
    return [...this.#declared.values()].flat().filter(({ token }) => !this.#explicit(token));
  }

  /** The overrides in force, the parent's first. */
  overrides(): Registration[] {
    return [...(this.parent?.overrides() ?? NONE), ...this.#overrides].filter(
      (each) => this.every(each.token)[0] === each,
    );
  }

  /** The tokens that have wrappers. */
  decorated(): Token[] {
    return [...new Set([...(this.parent?.decorated() ?? NONE), ...this.#wrappers.keys()])];
  }

  /** The names of everything provided, for suggestions. */
  names(): Names {
    const derived = this.#current();
    derived.names ??= new Names([...this.#made(), ...this.listDeclared()].map(({ name }) => name));
    return derived.names;
  }

  /** Whether this container itself, and not only a parent, has a registration of the token. */
  hasOwn(token: Token): boolean {
    return this.#listOf(token) !== undefined;
  }

  hasLoaded(module: Module): boolean {
    return this.modules.has(module) || this.parent?.hasLoaded(module) === true;
  }

  /** How long a registration's instance lives, looking through aliases. */
  lifetimeOf(registration: Registration): LifetimeOptions {
    const seen = new Set<Registration>();
    let found = registration;
    while (found.kind === "alias" && !seen.has(found)) {
      seen.add(found);
      found = this.candidates(found.source as Token).chosen(lookupFor(found)) ?? found;
    }
    return found.kind === "value" ? plainLifetime("singleton") : found;
  }

  add(registration: Registration): void {
    const { token, replaces } = registration;
    const own = replaces ? undefined : this.#own.get(token);
    const shared = replaces ? undefined : this.#shared?.get(token);
    this.#changes++;
    if (replaces) this.#overrides.push(registration);
    if (own) own.push(registration);
    else this.#own.set(token, shared ? [...shared, registration] : [registration]);
  }

  addWrapper(token: Token, wrapper: Wrapper): void {
    this.#wrappers.set(token, [...(this.#wrappers.get(token) ?? NONE), wrapper]);
  }

  /** Returns a function that puts all that concerns the token back as it is now. */
  checkpoint(token: Token): () => void {
    const [own, wrappers] = [this.#own.get(token)?.slice(), this.#wrappers.get(token)];
    return () => {
      this.#changes++;
      if (own) this.#own.set(token, own);
      else this.#own.delete(token);
      if (wrappers) this.#wrappers.set(token, wrappers);
      else this.#wrappers.delete(token);
    };
  }

  /** Copies everything visible here into an empty registry with no parent. Every test pays for this. */
  copyTo(copy: Registry): void {
    if (this.parent)
      for (const each of this.#made()) copy.add(each.level === 0 ? each : { ...each, level: 0 });
    else {
      if (this.#own.size > 0) [this.#shared, this.#own] = [this.#lists(), new Map()];
      copy.#shared = this.#shared;
      copy.#overrides = this.overrides();
    }
    for (const token of this.decorated()) {
      copy.#wrappers.set(
        token,
        this.#wrappersOf(token).map((wrapper) => ({ ...wrapper, level: 0, made: new WeakMap() })),
      );
    }
    for (let at: Registry | undefined = this; at !== undefined; at = at.parent) {
      for (const module of at.modules) copy.modules.add(module);
      for (const value of at.values) copy.values.push(value);
    }
  }

  clear(): void {
    this.#derived = this.#shared = undefined;
    this.#overrides = [];
    this.values = [];
    for (const each of [this.#own, this.#wrappers, this.modules]) each.clear();
    if (!this.parent) this.#declared.clear();
  }

  #current(): Derived {
    let changes = 0;
    for (let at: Registry | undefined = this; at !== undefined; at = at.parent) changes += at.#changes;
    if (this.#derived?.changes !== changes) this.#derived = { changes, candidates: new Map() };
    return this.#derived;
  }

  #listOf(token: Token): readonly Registration[] | undefined {
    return this.#own.get(token) ?? this.#shared?.get(token);
  }

  #lists(): ReadonlyMap<Token, readonly Registration[]> {
    return this.#shared ? new Map([...this.#shared, ...this.#own]) : this.#own;
  }

  /** An override hides the parent's registrations too. */
  #made(): Registration[] {
    const inherited = this.parent
      ? this.parent.#made().filter(({ token }) => !this.#listOf(token)?.[0]?.replaces)
      : [];
    return inherited.concat([...this.#lists().values()].flat());
  }

  #explicit(token: Token): readonly Registration[] | undefined {
    const own = this.#listOf(token);
    const inherited = this.parent && !own?.[0]?.replaces ? this.parent.#explicit(token) : undefined;
    return own && inherited ? [...inherited, ...own] : (own ?? inherited);
  }

  #wrappersOf(token: Token): readonly Wrapper[] {
    const own = this.#wrappers.get(token);
    const inherited = this.parent ? this.parent.#wrappersOf(token) : NONE;
    return own ? [...inherited, ...own] : inherited;
  }

  #wrap(registration: Registration): Registration {
    const wrappers = this.#wrappersOf(registration.token);
    if (wrappers.length === 0 || registration.privateTo || registration.kind === "scopeValue")
      return registration;
    const lifetime = this.lifetimeOf(registration);
    return wrappers.reduce((inner, wrapper) => wrapped(inner, wrapper, lifetime), registration);
  }
}
