// Peels the modifiers off a dependency, to see what it asks of the registry.

import { invalid } from "../errors/error.js";
import { type Dependency, follow, isHandle, modifierOf } from "../registry/dependency.js";
import type { Lookup } from "../registry/lookup.js";
import { KIND, type Token } from "../registry/token.js";

/** What a dependency asks of the registry, with its modifiers peeled off. */
export interface Query {
  readonly token: Token;
  readonly lookup: Lookup;
  /** It takes every registration rather than the last. */
  readonly many: boolean;
  /** It asks only when a handle is called. */
  readonly deferred: boolean;
}

const MAX_MODIFIERS = 100;

/** `undefined` for a dependency that needs no look-up. It refuses one too deep to be walked by recursion. */
export function queryOf(dependency: Dependency, outer: Lookup): Query | undefined {
  let [inner, lookup, many, deferred] = [dependency, outer, false, false];
  let count = 0;
  for (let modifier = modifierOf(inner); modifier !== undefined; modifier = modifierOf(inner)) {
    if (++count > MAX_MODIFIERS)
      throw invalid(
        `Modifiers are nested more than ${MAX_MODIFIERS} deep. Check that no ref() names itself.`,
      );
    const kind = modifier[KIND];
    if (kind === "scope" || kind === "assisted" || kind === "consumer" || kind === "inner") return undefined;
    if (kind === "keyed") lookup = { ...lookup, key: modifier.key };
    many ||= kind === "all";
    deferred ||= isHandle(kind);
    inner = kind === "ref" ? follow(modifier) : modifier.of;
  }
  return { token: inner as Token, lookup, many, deferred };
}
