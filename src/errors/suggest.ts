/** The candidate that `name` is most likely a misspelling of. */
export function nearest(name: string, candidates: Iterable<string>): string | undefined {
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
