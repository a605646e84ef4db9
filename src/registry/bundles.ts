// What a kept container knows of the other bundles that use it, each of which has its own copy of every class.

import type { Registration } from "./registration.js";
import type { Token } from "./token.js";

/** Stands for this copy of the package. Each bundle has another. */
export const THIS_COPY: object = {};

/** The key of a container's method that takes its `Bundles`. */
export const KEPT = Symbol.for("scopewright.kept");

/** It may come from another version of the package, so the shape may only grow. */
export interface Bundles {
  /** The container's own token for a bundle's copy of it. Anything else is given back. */
  originalOf(token: Token): Token;
  /** Whether it builds a class that is from another bundle, and that `classes` does not list. */
  isStray(registration: Registration): boolean;
}
