// Puts values and near misses into messages.

/** Comparing two names takes time in the square of their length. */
const LONGEST_NAME = 100;

/** Each search reads every name, so a search for each of many problems would take quadratic time. */
const MAX_SEARCHES = 20;

/** The names that a missing one may have been meant as. Only the first few missing ones get a suggestion. */
export class Names {
  readonly #names: ReadonlySet<string>;
  readonly #hints = new Map<string, string>();

  constructor(names: Iterable<string>) {
    this.#names = new Set(names);
  }

  has(name: string): boolean {
    return this.#names.has(name);
  }

  /** A sentence to append to a message, or nothing. */
  hint(name: string): string {
    // A short list costs little however often it is read.
    if (this.#names.size <= 100) return didYouMean(name, this.#names);
    if (!this.#hints.has(name) && this.#hints.size < MAX_SEARCHES)
      this.#hints.set(name, didYouMean(name, this.#names));
    return this.#hints.get(name) ?? "";
  }
}

/** The candidate that `name` is most likely a misspelling of. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
  if (name.length > LONGEST_NAME) return undefined;
  let best: string | undefined;
  let limit = Math.min(3, Math.ceil(name.length / 3));
  for (const candidate of candidates) {
    if (Math.abs(candidate.length - name.length) > limit) continue;
    const edits = distance(name.toLowerCase(), candidate.toLowerCase());
    if (edits > limit || edits >= name.length) continue;
    best = candidate;
    limit = edits - 1;
  }
  return best;
}

/** A sentence to append to a message, or nothing. */
export function didYouMean(name: unknown, candidates: Iterable<string>): string {
  const near = typeof name === "string" ? nearest(name, candidates) : undefined;
  return near === undefined ? "" : ` Did you mean "${near}"?`;
}

function distance(a: string, b: string): number {
  const row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    let diagonal = i;
    let left = i + 1;
    for (let j = 0; j < b.length; j++) {
      const above = row[j + 1] as number;
      left = Math.min(left + 1, above + 1, diagonal + (a[i] === b[j] ? 0 : 1));
      row[j + 1] = left;
      diagonal = above;
    }
  }
  return row[b.length] as number;
}

/** Any value, short enough for a message. Never throws. */
export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return "a function";
  if (Array.isArray(value)) return "an array";
  return typeof value === "object" && value !== null ? "an object" : String(value);
}

/** The message of anything thrown. Never throws. */
export function reason(thrown: unknown): string {
  try {
    return String((thrown as Error | undefined)?.message ?? thrown);
  } catch {
    return show(thrown);
  }
}
