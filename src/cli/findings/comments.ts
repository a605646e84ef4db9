// Reads the `scopewright-ignore` comments of a file. It finds them by itself, since a JavaScript project may have no compiler.

import { nearest } from "../../errors/suggest.js";
import type { Source } from "../../registry/trace.js";

export const IGNORE = "scopewright-ignore";

export interface IgnoreComment {
  readonly source: Source;
  /** The line that it speaks of: its own if that has code, else the next that has. */
  readonly line: number;
  /** The same, unless decorators begin there. Then it is the line of what they decorate. */
  readonly lastLine: number;
  /** Empty if it is malformed. */
  readonly codes: readonly string[];
  readonly reason: string | null;
}

interface Comments {
  readonly all: readonly IgnoreComment[];
  /** The line that a comment at the top of the file speaks of. */
  readonly firstLine: number;
}

/** A comment, or something that may hide one: a string, a template, or an escape in a regular expression. */
const PIECES = /(\/\/.*|\/\*[\s\S]*?\*\/|^#!.*)|(["'])(?:\\.|(?!\2)[^\\\n])*\2|`(?:\\[\s\S]|[^\\`])*`|\\./g;
const DIRECTIVE = /^[/*\s]*scopewright-([\w-]+)([\s\S]*?)(?:\*\/)?$/;
const PARTS = /^\s+([A-Z_]+(?:[\s,]+[A-Z_]+)*)\s*(?:(?:--|:)(.*))?$/;

/** Other linters' words and misspellings count, so that they can be reported. */
const isMeant = (word: string): boolean =>
  /^(ignore|disable)/.test(word) || nearest(word, ["ignore"]) !== undefined;

/** How many line breaks there are among the decorators that some code begins with. */
function decoratorLines(code: string): number {
  let [depth, breaks] = [0, 0];
  for (const [piece] of code.matchAll(/(["'`])(?:\\.|(?!\1)[^\\])*\1|@[\w$.]+|\S|\n/g)) {
    if (piece === "(") depth++;
    else if (piece === ")") depth--;
    else if (depth <= 0 && !/^[@\n]/.test(piece)) break;
    breaks += piece.split("\n").length - 1;
  }
  return breaks;
}

export function commentsIn(file: string, given: string): Comments {
  const text = given.replace(/\r\n|[\r\u2028\u2029]/g, "\n");
  const comments: [text: string, offset: number][] = [];
  const code = text.replace(PIECES, (piece, comment, _, offset) =>
    comment && comments.push([piece, offset]) ? piece.replace(/./g, " ") : piece,
  );
  const lines = code.split("\n");
  const codeFrom = (start: number): number => {
    let index = start;
    while (lines[index]?.trim() === "") index++;
    return index + 1;
  };
  const all = comments.flatMap(([comment, offset]) => {
    const [, word, rest = ""] = DIRECTIVE.exec(comment.replace(/\n\s*(\*(?!\/))?/g, " ")) ?? [];
    if (word === undefined || !isMeant(word)) return [];
    const before = text.slice(0, offset).split("\n");
    const index = before.length - 1;
    const [, codes, reason] = (word === "ignore" && PARTS.exec(rest)) || [];
    const first = codeFrom(index);
    const isDecorated = lines[first - 1]?.trimStart().startsWith("@");
    return {
      source: { file, line: index + 1, column: (before[index] as string).length + 1 },
      line: first,
      lastLine: first + (isDecorated ? decoratorLines(lines.slice(first - 1).join("\n")) : 0),
      codes: codes?.split(/[\s,]+/) ?? [],
      reason: reason?.trim() || null,
    };
  });
  return { all, firstLine: codeFrom(0) };
}
