// The handle that chooses a registration at run time.

import { check } from "../errors/arguments.js";
import {
  A_KEY,
  type Dependency,
  type HandleMaker,
  type Key,
  type Modifier,
  modifier,
} from "../registry/dependency.js";
import { KIND } from "../registry/token.js";

/** Gives a function that resolves the registration with a key chosen at run time. */
export function byKey<T>(dependency: Dependency<T>): Modifier<(key: Key) => T> {
  return modifier({ [KIND]: "byKey", of: dependency, make: makeByKey });
}

export const makeByKey: HandleMaker = (host) => (key) => {
  check("The key", key, A_KEY);
  return host.hold(key as Key);
};
