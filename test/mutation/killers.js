// Remembers which test killed each mutant, so that a later run can try that one first.

import { appendFileSync, existsSync, readFileSync } from "node:fs";

const FILE = new URL("../../build/mutation/killers.jsonl", import.meta.url);

const lines = existsSync(FILE) ? readFileSync(FILE, "utf8").split("\n").slice(0, -1) : [];
const known = new Map(lines.map((line) => JSON.parse(line)));

/** A mutant is known by the text of its line, which outlasts edits elsewhere in the file. */
function keyOf({ fileName, location: { start, end }, replacement }) {
  const line = readFileSync(fileName, "utf8").split("\n")[start.line];
  return [fileName, line, start.column, end.column, replacement].join("|");
}

export const lastKiller = (mutant) => known.get(keyOf(mutant));

export function noteKiller(mutant, { name }) {
  if (lastKiller(mutant) !== name) appendFileSync(FILE, `${JSON.stringify([keyOf(mutant), name])}\n`);
}
