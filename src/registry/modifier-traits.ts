// The modifiers, and what each means. Other code goes by these traits, and not by a modifier's name.

import { invalid } from "../errors/error.js";

/**
 * What a handle does when it is called:
 * - `"keeping"` resolves for its holder, and keeps the result;
 * - `"holding"` resolves for its holder each time;
 * - `"making"` resolves for the caller, whose arguments go to `assisted()`;
 * - `"scoping"` resolves for the caller, in a new scope.
 */
export type HandleKind = "keeping" | "holding" | "making" | "scoping";

export interface ModifierTraits {
  /** What its `of` is. With `"nothing"`, no token is looked up. */
  readonly round: "dependency" | "function" | "nothing";
  /** Which registrations: what is inside would get anyway, the one with its `key`, one for each key, or every one. */
  readonly selects: "same" | "key" | "keys" | "every";
  /**
   * A `"list"` is all that it selects, as an array or as its `gather` makes it. A handle is a function, from its
   * `make`. `"special"` needs a rule of its own in `graph/links.ts`, and the compiler asks for that.
   */
  readonly gives: "list" | HandleKind | "special";
}

export const MODIFIERS = {
  all: { round: "dependency", selects: "every", gives: "list" },
  lazy: { round: "dependency", selects: "same", gives: "keeping" },
  byKey: { round: "dependency", selects: "keys", gives: "holding" },
  factoryOf: { round: "dependency", selects: "same", gives: "making" },
  owned: { round: "dependency", selects: "same", gives: "scoping" },
  keyed: { round: "dependency", selects: "key", gives: "special" },
  optional: { round: "dependency", selects: "same", gives: "special" },
  awaited: { round: "dependency", selects: "same", gives: "special" },
  ref: { round: "function", selects: "same", gives: "special" },
  assisted: { round: "nothing", selects: "same", gives: "special" },
  consumer: { round: "nothing", selects: "same", gives: "special" },
  scope: { round: "nothing", selects: "same", gives: "special" },
  /** Not public: it is how a wrapper depends on what it wraps. Its `of` is a registration. */
  inner: { round: "nothing", selects: "same", gives: "special" },
} as const satisfies Record<string, ModifierTraits>;

export type ModifierKind = keyof typeof MODIFIERS;

export type SpecialKind = {
  [Kind in ModifierKind]: (typeof MODIFIERS)[Kind]["gives"] extends "special" ? Kind : never;
}[ModifierKind];

export function traitsOf(kind: string): ModifierTraits {
  const traits: ModifierTraits | undefined = MODIFIERS[kind as ModifierKind];
  if (traits) return traits;
  throw invalid(`${kind}() comes from a newer copy of Scopewright. Update this one.`);
}

/** Whether it gives a function, and asks for its token only when that is called. */
export function isHandle(kind: string): boolean {
  const { gives }: ModifierTraits = MODIFIERS[kind as ModifierKind] ?? MODIFIERS.ref;
  return gives !== "list" && gives !== "special";
}

/** Whether one modifier means anything directly round another, or round `"token"`. */
export function mayWrap(outer: ModifierKind, inner: string): boolean {
  if (outer === "awaited") return isHandle(inner);
  if (inner === "assisted") return outer === "optional";
  const { selects } = traitsOf(outer);
  if (inner === "consumer" || (inner === "scope" && selects !== "same")) return false;
  if (inner === "token" || selects === "same") return true;
  // A choice by key and a list of every registration go together, in either order. No other two choices do.
  const within = traitsOf(inner).selects;
  return within === "same" || (within !== "keys" && (within === "every") !== (selects === "every"));
}
