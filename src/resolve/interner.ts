import { type Dependency, follow, modifierOf } from "../registry/modifiers.js";
import { KIND } from "../registry/token.js";

const CAPACITY = 10_000;

/** Gives equal modifiers one identity, so that `resolve(all(T))` in a loop is planned once. */
export class Interner {
  #known: Map<string, Map<Dependency, Dependency>> | undefined;
  #size = 0;

  /** Modifiers can wrap strings from outside, so the table has to be emptied now and then. */
  get full(): boolean {
    return this.#size > CAPACITY;
  }

  intern(dependency: Dependency): Dependency {
    const modifier = modifierOf(dependency);
    if (modifier === undefined || modifier[KIND] === "scope") return dependency;
    if (modifier[KIND] === "ref") return this.intern(follow(modifier));
    const inner = this.intern(modifier.of);
    this.#known ??= new Map();
    const ofKind = this.#known.get(modifier[KIND]) ?? new Map<Dependency, Dependency>();
    if (!ofKind.has(inner)) {
      this.#known.set(modifier[KIND], ofKind.set(inner, dependency));
      this.#size++;
    }
    return ofKind.get(inner) as Dependency;
  }

  clear(): void {
    this.#known = undefined;
    this.#size = 0;
  }
}
