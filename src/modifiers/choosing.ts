// The modifiers that only change what is looked up.

import { A_FUNCTION, check } from "../errors/arguments.js";
import { A_KEY, type Dependency, type Key, type Modifier, modifier, opaque } from "../registry/dependency.js";
import { KIND } from "../registry/token.js";

/** Gives `undefined` if the token is not registered, so that a default parameter applies. */
export function optional<T>(dependency: Dependency<T>): Modifier<T | undefined> {
  return modifier({ [KIND]: "optional", of: dependency });
}

/** Gives every registration of the token, the parent container's first. */
export function all<T>(dependency: Dependency<T>): Modifier<T[]> {
  return modifier({ [KIND]: "all", of: dependency });
}

/** Gives the registration with that `key`. */
export function keyed<T>(dependency: Dependency<T>, key: Key): Modifier<T> {
  check("The key given to keyed()", key, A_KEY);
  return modifier({ [KIND]: "keyed", of: dependency, key });
}

/** Names a token late, for when an import loop leaves it undefined at first. */
export function ref<T>(name: () => Dependency<T>): Modifier<T> {
  check("The argument of ref()", name, A_FUNCTION);
  return opaque({ [KIND]: "ref", of: name });
}
