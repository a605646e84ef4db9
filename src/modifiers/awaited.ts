// The modifier that makes a handle async.

import { type Modifier, modifier } from "../registry/dependency.js";
import { KIND } from "../registry/token.js";

/** Makes the function of `lazy`, `byKey`, `factoryOf` or `owned` return a promise, so that it can build what is async. */
export function awaited<Arguments extends readonly unknown[], T>(
  handle: Modifier<(...args: Arguments) => T>,
): Modifier<(...args: Arguments) => Promise<T>> {
  return modifier({ [KIND]: "awaited", of: handle });
}
