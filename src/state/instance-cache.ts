// Where built instances wait to be asked for again: numbered slots that a hot path can read in one step.

/** A finished instance. Boxing keeps `undefined` apart from "nothing". */
export interface Box {
  readonly value: unknown;
}

/** An async build, as a cache sees it. */
export interface Underway {
  readonly underway: true;
}

/**
 * The hot path tests a slot with `??` and nothing else. So `undefined` means empty, and `null` means "see
 * `boxes`": a nullish instance, an async build, or with nothing there, a build that is on the call stack.
 */
export interface InstanceCache {
  slots: unknown[];
  boxes: (Box | Underway | undefined)[] | undefined;
}

export function newCache(): InstanceCache {
  return { slots: [], boxes: undefined };
}

/** Room for the slots in use, up to a limit, so that a scope's array seldom has to grow. */
export function emptySlots(inUse: number): undefined[] {
  // biome-ignore format: 32 holes
  // biome-ignore lint/suspicious/noSparseArray: a literal is allocated inline, and a long `new Array` is not
  return inUse <= 8 ? new Array(8) : [,,,,,,,, ,,,,,,,, ,,,,,,,, ,,,,,,,,];
}

/** What a slot holds. `null` stands for a build that is on the call stack. */
export function look(cache: InstanceCache, slot: number): Box | Underway | null | undefined {
  const value = cache.slots[slot];
  if (value === undefined) return undefined;
  return value === null ? (cache.boxes?.[slot] ?? null) : { value };
}

/** The finished instance in a slot, if there is one. */
export function instanceAt(cache: InstanceCache, slot: number): Box | undefined {
  const found = look(cache, slot);
  return found && !("underway" in found) ? found : undefined;
}

export function put(cache: InstanceCache, slot: number, value: unknown): void {
  if (value === undefined || value === null) putBox(cache, slot, { value });
  else cache.slots[slot] = value;
}

export function putBox(cache: InstanceCache, slot: number, entry: Box | Underway): void {
  cache.slots[slot] = null;
  cache.boxes ??= emptySlots(slot + 1);
  cache.boxes[slot] = entry;
}

export function clearSlot(cache: InstanceCache, slot: number): void {
  cache.slots[slot] = undefined;
  if (cache.boxes) cache.boxes[slot] = undefined;
}
