import { type Dependency, follow, modifierOf } from "../registry/modifiers.js";
import { KIND } from "../registry/token.js";

const CAPACITY = 10_000;

/** Gives equal modifiers one identity, so that `resolve(all(T))` in a loop is planned once. */
export class Interner {
  #known: Tree | undefined;
  #size = 0;

  /** Modifiers can wrap strings from outside, so the table has to be emptied now and then. */
  get full(): boolean {
    return this.#size > CAPACITY;
  }

  intern(dependency: Dependency): Dependency {
    const modifier = modifierOf(dependency);
    if (modifier?.of === undefined) return dependency;
    if (modifier[KIND] === "ref") return this.intern(follow(modifier));
    this.#known ??= new Map();
    const byKey = branch(branch(this.#known, modifier[KIND]), this.intern(modifier.of));
    if (!byKey.has(modifier.key)) {
      byKey.set(modifier.key, dependency);
      this.#size++;
    }
    return byKey.get(modifier.key) as Dependency;
  }

  clear(): void {
    this.#known = undefined;
    this.#size = 0;
  }
}

type Tree = Map<unknown, unknown>;

function branch(tree: Tree, key: unknown): Tree {
  if (!tree.has(key)) tree.set(key, new Map());
  return tree.get(key) as Tree;
}
