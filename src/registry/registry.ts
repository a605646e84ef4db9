// One container's registrations, over its parent's.

import { Names } from "../errors/suggest.js";
import type { Bundles } from "./bundles.js";
import { Choices } from "./choices.js";
import { consumerOf } from "./consumers.js";
import { NONE } from "./declaration.js";
import { consumers } from "./dependency.js";
import { Layers } from "./layers.js";
import { type LifetimeOptions, plainLifetime } from "./lifetime-options.js";
import { type Lookup, lookupFor, OUTSIDE } from "./lookup.js";
import type { Module } from "./module.js";
import { type Registration, selfRegistration } from "./registration.js";
import type { Token } from "./token.js";
import type { Wrapper } from "./wrapper.js";

/** What is worked out from the registrations, and holds until they have changed again. */
interface Derived {
  readonly changes: number;
  readonly candidates: Map<Token, Choices>;
  /** What each alias leads to in the end. */
  readonly ends: Map<Registration, Registration>;
  layers?: Layers;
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
  #bundles: Bundles | undefined;
  #changes = 0;
  #derived: Derived | undefined;

  constructor(parent?: Registry) {
    this.parent = parent;
    this.level = parent ? parent.level + 1 : 0;
    this.#declared = parent ? parent.#declared : new Map();
  }

  /** Set if `keepContainer` keeps this container, or one round it. */
  get bundles(): Bundles | undefined {
    return this.#bundles ?? this.parent?.bundles;
  }

  set bundles(bundles: Bundles | undefined) {
    this.#bundles = bundles;
  }

  /** The token that another bundle's copy stands for. */
  originalOf(token: Token): Token {
    return this.bundles?.originalOf(token) ?? token;
  }

  /** The registration that `resolve` takes. */
  find(token: Token, lookup: Lookup): Registration | undefined {
    if (lookup.pinned) return lookup.pinned;
    const found = this.every(token);
    const last = found[found.length - 1];
    if (last === undefined) return undefined;
    const isPlain =
      lookup.module === undefined && lookup.key === undefined && !last.module && !last.isDefault;
    const choice =
      isPlain && !last.into && !(consumers.matter && found.length > 1)
        ? last
        : this.candidates(token).chosen(lookup);
    return choice && (this.parent || this.#wrappers.size > 0 || consumers.matter)
      ? this.#round(choice, lookup)
      : choice;
  }

  /** The registrations that `all` takes, oldest first. */
  findAll(token: Token, lookup: Lookup): readonly Registration[] {
    return lookup.pinned
      ? [lookup.pinned]
      : this.candidates(token)
          .visible(lookup)
          .map((each) => this.#round(each, lookup));
  }

  /** Every registration of a token, whoever may see it, and with no wrappers. */
  every(given: Token): readonly Registration[] {
    const token = this.originalOf(given);
    const explicit = this.parent ? this.#explicit(token) : this.#listOf(token);
    if (explicit && !isOnlyInto(explicit)) return explicit;
    let declared = this.#declared.get(token);
    if (declared === undefined) {
      const registration = selfRegistration(token);
      if (registration === undefined) return explicit ?? NONE;
      declared = [registration];
      this.#declared.set(token, declared);
      if (this.#derived) this.#derived.names = undefined;
    }
    return explicit ? [...declared, ...explicit] : declared;
  }

  candidates(token: Token): Choices {
    const { candidates } = this.#current();
    const known = candidates.get(token);
    if (known) return known;
    const every = this.every(token);
    const found = new Choices(every, (tokens) => this.withTargets(tokens));
    // Tokens can be strings from outside, so those that nothing provides are not kept.
    if (every.length > 0) candidates.set(token, found);
    return found;
  }

  /** These tokens, and all that any of them may be an alias of. */
  withTargets(tokens: readonly Token[]): Set<Token> {
    const named = new Set(tokens);
    for (const each of named)
      for (const { kind, source } of this.every(each)) if (kind === "alias") named.add(source as Token);
    return named;
  }

  /** Every registration that was made by a call and counts for someone, the parent's first. */
  list(): Registration[] {
    return this.#made()
      .filter((each) => this.counts(each))
      .map((each) => this.#round(each));
  }

  /** False for a default that has given way, and for a provider that is overridden for all that it lists. */
  counts(registration: Registration): boolean {
    const { isDefault, into, token, key } = registration;
    if (into !== undefined) {
      const { special } = this.candidates(token);
      const isLast = (each: Registration): boolean => each === registration || !!each.replacesForSome;
      return into.some((name) => special.get(name)?.findLast(isLast) === registration);
    }
    if (!isDefault) return true;
    return this.candidates(token)
      .visible({ ...lookupFor(registration), key })
      .includes(registration);
  }

  /** The decorated classes that have been asked for without being registered. */
  listDeclared(): Registration[] {
    return [...this.#declared.values()].flat().filter((each) => this.every(each.token)[0] === each);
  }

  /** The overrides in force, the parent's first. */
  overrides(): Registration[] {
    return [...(this.parent?.overrides() ?? NONE), ...this.#overrides].filter((each) =>
      this.every(each.token).includes(each),
    );
  }

  /** The override of a token, if one is in force. */
  overrideOf(token: Token): Registration | undefined {
    const first = this.#explicit(token)?.[0];
    return first?.replaces && first;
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
    const { ends } = this.#current();
    const seen = new Set<Registration>();
    let found = registration;
    while (found.kind === "alias" && !seen.has(found)) {
      seen.add(found);
      found = ends.get(found) ?? this.candidates(found.source as Token).chosen(lookupFor(found)) ?? found;
    }
    for (const alias of seen) ends.set(alias, found);
    return found.kind === "value" ? plainLifetime("singleton") : found;
  }

  add(registration: Registration): void {
    const { token, replaces } = registration;
    const own = replaces ? undefined : this.#own.get(token);
    const shared = replaces ? undefined : this.#shared?.get(token);
    this.#changes++;
    if (replaces || registration.replacesForSome) this.#overrides.push(registration);
    if (own) own.push(registration);
    else this.#own.set(token, shared ? [...shared, registration] : [registration]);
  }

  addWrapper(token: Token, wrapper: Wrapper): void {
    this.#changes++;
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
    copy.#bundles = this.bundles;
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
        this.wrappersOf(token).map((wrapper) => ({ ...wrapper, level: 0, made: new WeakMap() })),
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
    if (this.#derived?.changes !== changes)
      this.#derived = { changes, candidates: new Map(), ends: new Map() };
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

  /** Oldest first. */
  wrappersOf(token: Token): readonly Wrapper[] {
    const own = this.#wrappers.get(token);
    const inherited = this.parent ? this.parent.wrappersOf(token) : NONE;
    return own ? [...inherited, ...own] : inherited;
  }

  #round(choice: Registration, lookup: Lookup = OUTSIDE): Registration {
    const consumer = consumers.matter ? consumerOf(lookup) : undefined;
    if (!consumer && this.wrappersOf(choice.token).length === 0) return choice;
    const derived = this.#current();
    derived.layers ??= new Layers(this);
    return derived.layers.round(choice, consumer);
  }
}

/** Such registrations leave a decorated class to provide itself for everyone else. */
function isOnlyInto(registrations: readonly Registration[]): boolean {
  return registrations[0]?.into !== undefined && registrations.every(({ into }) => into);
}
