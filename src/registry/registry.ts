import { Names } from "../errors/suggest.js";
import { Candidates } from "./candidates.js";
import { NONE } from "./declaration.js";
import type { Module } from "./module.js";
import { type Place, type Registration, ROOT, selfRegistration } from "./registration.js";
import { plainSpan, type Span } from "./span.js";
import { nameOf, type Token } from "./token.js";
import { isPlain, type View, viewOf, WHOLE } from "./view.js";
import { type Wrapper, wrapped } from "./wrapper.js";

/** What is worked out from the registrations, and holds until they have changed again. */
interface Derived {
  readonly changes: number;
  readonly candidates: Map<Token, Candidates>;
  names?: Names;
}

/** One container's registrations, over its parent's. */
export class Registry {
  readonly parent: Registry | undefined;
  readonly level: number;
  /** The place of what is registered on the container directly. */
  readonly place: Place;
  readonly modules = new Set<Module>();
  readonly #own = new Map<Token, Registration[]>();
  readonly #wrappers = new Map<Token, Wrapper[]>();
  readonly #overriding: Registration[] = [];
  #changes = 0;
  #cache: Derived | undefined;
  /** Decorated classes met so far. They belong to the root, so the whole family shares the map. */
  readonly #selfRegistered: Map<Token, Registration[]>;

  constructor(parent?: Registry) {
    this.parent = parent;
    this.level = parent ? parent.level + 1 : 0;
    this.place = { level: this.level };
    this.#selfRegistered = parent ? parent.#selfRegistered : new Map();
  }

  /** The registration that `resolve` takes. */
  find(token: Token, view: View = WHOLE): Registration | undefined {
    if (view.pinned) return view.pinned;
    const found = this.every(token);
    const last = found[found.length - 1];
    if (last === undefined) return undefined;
    const choice = view === WHOLE && isPlain(last) ? last : this.candidates(token).chosen(view);
    return choice && this.#wrap(choice);
  }

  /** The registrations that `all` takes, oldest first. */
  findAll(token: Token, view: View): readonly Registration[] {
    return view.pinned
      ? [view.pinned]
      : this.candidates(token)
          .visible(view)
          .map((each) => this.#wrap(each));
  }

  /** Every registration of a token, whoever may see it, and with no wrappers. */
  every(token: Token): readonly Registration[] {
    const found = this.#explicit(token);
    return found.length > 0 ? found : this.#implicit(token);
  }

  /** Every registration that was made by a call and counts for someone, the parent's first. */
  list(): Registration[] {
    const counts = (each: Registration): boolean =>
      !each.place.isDefault ||
      this.candidates(each.token)
        .visible({ ...viewOf(each), key: each.key })
        .includes(each);
    return this.#made()
      .filter(counts)
      .map((each) => this.#wrap(each));
  }

  /** The decorated classes that have been asked for without being registered. */
  listSelfRegistered(): Registration[] {
    return [...this.#selfRegistered.values()]
      .flat()
      .filter(({ token }) => this.#explicit(token).length === 0);
  }

  /** The overrides in force, the parent's first. */
  overrides(): Registration[] {
    return [...(this.parent?.overrides() ?? NONE), ...this.#overriding].filter(
      (each) => this.every(each.token)[0] === each,
    );
  }

  /** The tokens that have wrappers. */
  decorated(): Token[] {
    return [...new Set([...(this.parent?.decorated() ?? NONE), ...this.#wrappers.keys()])];
  }

  /** The names of everything provided, for suggestions. */
  names(): Names {
    const derived = this.#derived();
    derived.names ??= new Names(
      [...this.#made(), ...this.listSelfRegistered()].map(({ token }) => nameOf(token)),
    );
    return derived.names;
  }

  candidates(token: Token): Candidates {
    const { candidates } = this.#derived();
    let found = candidates.get(token);
    if (found === undefined) {
      const every = this.every(token);
      found = new Candidates(every);
      // Tokens can be strings from outside, so those that nothing provides are not kept.
      if (every.length > 0) candidates.set(token, found);
    }
    return found;
  }

  #derived(): Derived {
    let changes = 0;
    for (let at: Registry | undefined = this; at !== undefined; at = at.parent) changes += at.#changes;
    if (this.#cache?.changes !== changes) this.#cache = { changes, candidates: new Map() };
    return this.#cache;
  }

  /** Whether this container itself, and not only a parent, has a registration of the token. */
  hasOwn(token: Token): boolean {
    return this.#own.has(token);
  }

  hasLoaded(module: Module): boolean {
    return this.modules.has(module) || this.parent?.hasLoaded(module) === true;
  }

  /** How long a registration's instance lives, looking through aliases. */
  spanOf(registration: Registration): Span {
    const seen = new Set<Registration>();
    let found = registration;
    while (found.kind === "alias" && !seen.has(found)) {
      seen.add(found);
      found = this.candidates(found.source as Token).chosen(viewOf(found)) ?? found;
    }
    return found.kind === "value" ? plainSpan("singleton") : found;
  }

  add(registration: Registration): void {
    this.#changes++;
    const others = registration.place.replaces ? undefined : this.#own.get(registration.token);
    if (registration.place.replaces) this.#overriding.push(registration);
    if (others) others.push(registration);
    else this.#own.set(registration.token, [registration]);
  }

  addWrapper(token: Token, wrapper: Wrapper): void {
    if (!this.#wrappers.get(token)?.push(wrapper)) this.#wrappers.set(token, [wrapper]);
  }

  /** Returns a function that puts all that concerns the token back as it is now. */
  checkpoint(token: Token): () => void {
    const own = this.#own.get(token)?.slice();
    const wrappers = this.#wrappers.get(token)?.slice();
    return () => {
      this.#changes++;
      if (own) this.#own.set(token, own);
      else this.#own.delete(token);
      if (wrappers) this.#wrappers.set(token, wrappers);
      else this.#wrappers.delete(token);
    };
  }

  /** Copies everything visible here into a registry with no parent, and returns the registrations. */
  copyTo(copy: Registry): Registration[] {
    const made = this.#made();
    for (const each of made)
      copy.add(each.place.level === 0 ? each : { ...each, place: { ...each.place, level: 0 } });
    for (const token of this.decorated()) {
      for (const wrapper of this.#wrappersOf(token))
        copy.addWrapper(token, { ...wrapper, level: 0, made: new WeakMap() });
    }
    for (let at: Registry | undefined = this; at !== undefined; at = at.parent) {
      for (const module of at.modules) copy.modules.add(module);
    }
    return made;
  }

  clear(): void {
    this.#cache = undefined;
    this.#own.clear();
    this.#wrappers.clear();
    this.#overriding.length = 0;
    this.modules.clear();
    if (!this.parent) this.#selfRegistered.clear();
  }

  /** An override hides the parent's registrations too. */
  #overrides(token: Token): boolean {
    return this.#own.get(token)?.[0]?.place.replaces !== undefined;
  }

  #made(): Registration[] {
    const inherited = this.parent ? this.parent.#made().filter(({ token }) => !this.#overrides(token)) : [];
    return inherited.concat([...this.#own.values()].flat());
  }

  #explicit(token: Token): readonly Registration[] {
    const own = this.#own.get(token);
    if (this.parent === undefined || this.#overrides(token)) return own ?? NONE;
    const inherited = this.parent.#explicit(token);
    return own ? [...inherited, ...own] : inherited;
  }

  #implicit(token: Token): readonly Registration[] {
    const known = this.#selfRegistered.get(token);
    if (known) return known;
    const registration = selfRegistration(token, ROOT);
    if (registration === undefined) return NONE;
    const found = [registration];
    this.#selfRegistered.set(token, found);
    if (this.#cache) this.#cache.names = undefined;
    return found;
  }

  #wrappersOf(token: Token): readonly Wrapper[] {
    const own = this.#wrappers.size > 0 ? this.#wrappers.get(token) : undefined;
    const inherited = this.parent ? this.parent.#wrappersOf(token) : NONE;
    return own ? [...inherited, ...own] : inherited;
  }

  #wrap(registration: Registration): Registration {
    const wrappers = this.#wrappersOf(registration.token);
    if (wrappers.length === 0 || registration.place.privateTo || registration.kind === "scopeValue")
      return registration;
    const span = this.spanOf(registration);
    return wrappers.reduce((inner, wrapper) => wrapped(inner, wrapper, span), registration);
  }
}
