import { NONE } from "./declaration.js";
import { type Registration, type Span, selfRegistration } from "./registration.js";
import { nameOf, type Token } from "./token.js";

/** One container's registrations, over its parent's. */
export class Registry {
  readonly parent: Registry | undefined;
  readonly level: number;
  readonly #own = new Map<Token, Registration[]>();
  /** Tokens overridden here, whose registrations in the parent no longer count. */
  readonly #overridden = new Set<Token>();
  /** Decorated classes met so far. They belong to the root, so the whole family shares the map. */
  readonly #selfRegistered: Map<Token, Registration[]>;

  constructor(parent?: Registry) {
    this.parent = parent;
    this.level = parent ? parent.level + 1 : 0;
    this.#selfRegistered = parent ? parent.#selfRegistered : new Map();
  }

  /** The registrations that provide a token, oldest first. */
  find(token: Token): readonly Registration[] {
    const found = this.#explicit(token);
    return found.length > 0 ? found : this.#implicit(token);
  }

  /** Every registration that was made by a call, the parent's first. */
  list(): Registration[] {
    const inherited = this.parent?.list().filter(({ token }) => !this.#overridden.has(token)) ?? [];
    return inherited.concat([...this.#own.values()].flat());
  }

  /** The decorated classes that have been asked for without being registered. */
  listSelfRegistered(): Registration[] {
    return [...this.#selfRegistered.values()]
      .flat()
      .filter(({ token }) => this.#explicit(token).length === 0);
  }

  /** The names of everything provided, for suggestions. */
  names(): string[] {
    return [...this.list(), ...this.listSelfRegistered()].map(({ token }) => nameOf(token));
  }

  /** How long the token's instance lives, looking through aliases. */
  spanOf(token: Token): Span | undefined {
    const seen = new Set<Registration>();
    let found = this.find(token).at(-1);
    while (found?.kind === "alias" && !seen.has(found)) {
      seen.add(found);
      found = this.find(found.source as Token).at(-1);
    }
    return found && { lifetime: found.kind === "value" ? "singleton" : found.lifetime, scope: found.scope };
  }

  add(registration: Registration): void {
    const others = this.#own.get(registration.token);
    if (others) others.push(registration);
    else this.#own.set(registration.token, [registration]);
  }

  replace(registration: Registration): void {
    this.#own.set(registration.token, [registration]);
    this.#overridden.add(registration.token);
  }

  /** Returns a function that puts the token's registrations back as they are now. */
  checkpoint(token: Token): () => void {
    const own = this.#own.get(token)?.slice();
    const overridden = this.#overridden.has(token);
    return () => {
      if (own) this.#own.set(token, own);
      else this.#own.delete(token);
      if (!overridden) this.#overridden.delete(token);
    };
  }

  clear(): void {
    this.#own.clear();
    this.#overridden.clear();
    if (!this.parent) this.#selfRegistered.clear();
  }

  #explicit(token: Token): readonly Registration[] {
    const own = this.#own.get(token);
    if (this.parent === undefined || this.#overridden.has(token)) return own ?? NONE;
    const inherited = this.parent.#explicit(token);
    return own ? [...inherited, ...own] : inherited;
  }

  #implicit(token: Token): readonly Registration[] {
    const known = this.#selfRegistered.get(token);
    if (known) return known;
    const registration = selfRegistration(token);
    if (registration === undefined) return NONE;
    const found = [registration];
    this.#selfRegistered.set(token, found);
    return found;
  }
}
