// Follows the imports that a program's own files make when they run.

import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { explore, pathTo } from "../../graph/search.js";
import type { Compiled } from "./compiled.js";
import { shortPath } from "./locate.js";

const IMPORT = /(?:\bfrom|^\s*import|\brequire\()\s*["']([^"'\n]+)["']/gm;

function importsOf(file: string, { files, imports }: Compiled): string[] {
  const code = files.get(file)?.code ?? (/\.[cm]?js$/.test(file) ? readFileSync(file, "utf8") : "");
  return [...code.matchAll(IMPORT)].flatMap(([, specifier = ""]) => {
    try {
      return (
        imports.get(file)?.get(specifier) ??
        (/^[.#]/.test(specifier) ? createRequire(file).resolve(specifier) : [])
      );
    } catch {
      return [];
    }
  });
}

export function filesFrom(entry: string, compiled: Compiled): string[] {
  return [...explore([entry], (file) => importsOf(file, compiled)).keys()];
}

/** Words the shortest loop of imports through a file, if there is one, and how to mend it. */
export function describeLoop(file: string, compiled: Compiled): string | undefined {
  const reached = explore(importsOf(file, compiled), (each) => importsOf(each, compiled));
  if (!reached.has(file)) return undefined;
  return [
    "These files import each other, so one of them runs before the other has defined anything:",
    `  ${[file, ...pathTo(file, reached)].map(shortPath).join(" → ")}`,
    [
      "Move what they share, such as tokens or a base class, into a file that imports none of them.",
      "Or name each class late, in every file of the loop, with a type that the compiler emits no reference for:",
      "  @inject(ref(() => A)) a: InstanceType<typeof A>",
      "If the classes need each other, make one of them lazy:",
      "  @inject(lazy(ref(() => B))) b: () => B",
    ].join("\n"),
  ].join("\n\n");
}
