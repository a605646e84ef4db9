// Sets aside the warnings that a comment accepts, and warns of each comment that accepts none.

import { existsSync, readFileSync } from "node:fs";
import { didYouMean } from "../../errors/suggest.js";
import type { Source } from "../../registry/trace.js";
import { shortPath } from "../load/locate.js";
import { type Finding, type Findings, type Graph, sourceOf } from "../report.js";
import { commentsIn, IGNORE, type IgnoreComment } from "./comments.js";

const UNUSED = "UNUSED_IGNORE";

/** A source map may name a file that is not there. */
const textOf = (file: string): string => (existsSync(file) ? readFileSync(file, "utf8") : "");

const isEditable = (file: string): boolean => !file.split("/").includes("node_modules");

/** `entry` is the file that the command was given, and `loaded` are those of the program. */
export function applyIgnores(found: Findings, entry: string, loaded: readonly string[]): Graph {
  const { services, problems, warnings } = found;
  const main = shortPath(entry);
  const own = new Set([main, ...loaded.map(shortPath).filter(isEditable)]);
  const named = warnings.flatMap((warning) => sourceOf(warning, services)?.file ?? []).filter(isEditable);
  const texts = new Map([...new Set([...own, ...named])].map((file) => [file, textOf(file)]));
  const files = new Map([...texts].map(([file, text]) => [file, commentsIn(file, text)]));

  /** Where its comment belongs. Without a place that the user can edit, that is the top of the entry file. */
  const placeOf = (finding: Finding): Source => {
    const source = sourceOf(finding, services);
    return source && texts.get(source.file) ? source : { file: main, line: files.get(main)?.firstLine ?? 1 };
  };
  const covers = (comment: IgnoreComment, finding: Finding): boolean => {
    const { file, line } = placeOf(finding);
    const isThere = file === comment.source.file && line >= comment.line && line <= comment.lastLine;
    return isThere && comment.codes.includes(finding.code);
  };
  const commentOn = (warning: Finding): IgnoreComment | undefined =>
    files.get(placeOf(warning).file)?.all.find((comment) => covers(comment, warning));
  const accepted = new Map(warnings.map((warning) => [warning, commentOn(warning)]));
  const left = warnings.filter((warning) => !accepted.get(warning));

  const faultsOf = (comment: IgnoreComment): string[] => {
    const { source, line, codes } = comment;
    if (codes.length === 0)
      return [`This comment is malformed, so it ignores nothing.\n\nWrite: // ${IGNORE} CODE -- reason`];
    const isAmong = (findings: readonly Finding[], code: string): boolean =>
      findings.some((each) => each.code === code && covers(comment, each));
    const explain = (code: string): string => {
      if (isAmong(problems, code))
        return `${code} is a problem here, and only a warning can be ignored.\n\nMend the problem, and remove the comment.`;
      const near = left.filter((each) => placeOf(each).file === source.file);
      const distance = (each: Finding): number => Math.abs(placeOf(each).line - line);
      const meant = near.toSorted((a, b) => distance(a) - distance(b)).find((each) => each.code === code);
      const hint = didYouMean(code, new Set(near.map((each) => each.code)));
      return meant
        ? `Line ${line} has no warning ${code} to ignore, but line ${placeOf(meant).line} has.\n\nMove the comment above that line, or remove it.`
        : `Line ${line} has no warning ${code} to ignore.${hint}\n\nCorrect the comment, or remove it. If only some checks of this file need it, add ${UNUSED} to its codes.`;
    };
    return codes.includes(UNUSED) ? [] : codes.filter((code) => !isAmong(warnings, code)).map(explain);
  };
  // Compiled code repeats the comments of its source, and a warning may be placed in either.
  const written = [...own].filter((file) => !/^\/\/# sourceMappingURL=/m.test(texts.get(file) ?? ""));
  const faults = written
    .flatMap((file) => files.get(file)?.all ?? [])
    .flatMap((comment) =>
      faultsOf(comment).map(
        (message): Finding => ({ code: UNUSED, message, path: [], services: [], source: comment.source }),
      ),
    );
  const ignored = [...accepted].flatMap(([warning, by]) => (by ? { ...warning, reason: by.reason } : []));
  return { services, problems, warnings: [...left, ...faults], ignored };
}
