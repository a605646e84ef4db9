/** A finished instance. Boxing keeps `undefined` apart from "nothing". */
export interface Box {
  readonly value: unknown;
}

/**
 * Numbered slots for shared instances. The hot path tests a slot with `!= null` and nothing else, so
 * `undefined` means empty, and `null` means "see `aside`": a nullish instance, or one under construction.
 */
export interface Shelf {
  slots: unknown[];
  aside: (Box | Underway | undefined)[] | undefined;
}

/** An async construction, as a shelf sees it. */
export interface Underway {
  readonly underway: true;
}

/** A construction that is on the call stack right now. */
export const ON_STACK = "on stack";

export function newShelf(): Shelf {
  return { slots: [], aside: undefined };
}

/** Room for the slots in use, up to a limit, so that a scope's array seldom has to grow. */
export function emptySlots(inUse: number): undefined[] {
  // biome-ignore format: 32 holes
  // biome-ignore lint/suspicious/noSparseArray: a literal is allocated inline, and a long `new Array` is not
  return inUse <= 8 ? new Array(8) : [,,,,,,,, ,,,,,,,, ,,,,,,,, ,,,,,,,,];
}

export function look(shelf: Shelf, slot: number): Box | Underway | typeof ON_STACK | undefined {
  const value = shelf.slots[slot];
  if (value === undefined) return undefined;
  return value === null ? (shelf.aside?.[slot] ?? ON_STACK) : { value };
}

/** The finished instance in a slot, if there is one. */
export function instanceAt(shelf: Shelf, slot: number): Box | undefined {
  const found = look(shelf, slot);
  return typeof found === "object" && "value" in found ? found : undefined;
}

export function put(shelf: Shelf, slot: number, value: unknown): void {
  if (value === undefined || value === null) setAside(shelf, slot, { value });
  else shelf.slots[slot] = value;
}

export function setAside(shelf: Shelf, slot: number, entry: Box | Underway): void {
  shelf.slots[slot] = null;
  shelf.aside ??= emptySlots(slot + 1);
  shelf.aside[slot] = entry;
}

export function vacate(shelf: Shelf, slot: number): void {
  shelf.slots[slot] = undefined;
  if (shelf.aside) shelf.aside[slot] = undefined;
}
