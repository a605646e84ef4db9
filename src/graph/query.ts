// Peels the modifiers off a dependency, to see what it asks of the registry.

import { invalid } from "../errors/error.js";
import { type Dependency, inside, modifierOf } from "../registry/dependency.js";
import type { Lookup } from "../registry/lookup.js";
import { isHandle, traitsOf } from "../registry/modifier-traits.js";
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
  let inner: Dependency | undefined = dependency;
  let [lookup, many, deferred] = [outer, false, false];
  let count = 0;
  for (let modifier = modifierOf(inner); modifier !== undefined; modifier = modifierOf(inner)) {
    if (++count > MAX_MODIFIERS)
      throw invalid(
        `Modifiers are nested more than ${MAX_MODIFIERS} deep. Check that no ref() names itself.`,
      );
    const { selects, gives } = traitsOf(modifier[KIND]);
    if (selects === "key") lookup = { ...lookup, key: modifier.key };
    many ||= gives === "list";
    deferred ||= isHandle(modifier[KIND]);
    inner = inside(modifier);
  }
  return inner === undefined ? undefined : { token: inner as Token, lookup, many, deferred };
}
