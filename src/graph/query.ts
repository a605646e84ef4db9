import { invalid } from "../errors/error.js";
import { type Dependency, follow, isHandle, modifierOf } from "../registry/modifiers.js";
import { KIND, type Token } from "../registry/token.js";
import type { View } from "../registry/view.js";

/** What a dependency asks of the registry, with its modifiers peeled off. */
export interface Query {
  readonly token: Token;
  readonly view: View;
  /** It takes every registration rather than the last. */
  readonly many: boolean;
  /** It asks only when a handle is called. */
  readonly deferred: boolean;
}

const MAX_MODIFIERS = 100;

/** `undefined` for a dependency that needs no look-up. It refuses one too deep to be walked by recursion. */
export function queryOf(dependency: Dependency, outer: View): Query | undefined {
  let [inner, view, many, deferred] = [dependency, outer, false, false];
  let count = 0;
  for (let modifier = modifierOf(inner); modifier !== undefined; modifier = modifierOf(inner)) {
    if (++count > MAX_MODIFIERS)
      throw invalid(
        `Modifiers are nested more than ${MAX_MODIFIERS} deep. Check that no ref() names itself.`,
      );
    const kind = modifier[KIND];
    if (kind === "scope" || kind === "assisted" || kind === "inner") return undefined;
    if (kind === "keyed") view = { ...view, key: modifier.key };
    many ||= kind === "all";
    deferred ||= isHandle(kind);
    inner = kind === "ref" ? follow(modifier) : modifier.of;
  }
  return { token: inner as Token, view, many, deferred };
}
