// Scans a program that is JavaScript throughout, if the project has a compiler to read it with.

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type TypeScript from "typescript";
import type { Compiled } from "../load/compiled.js";
import { type Compiler, findCompiler } from "../load/compiler.js";
import { filesFrom } from "../load/imports.js";
import type { Facts } from "./facts.js";
import { scan } from "./scan.js";

const RESOLVES = /scope\S*\.resolve(Async|All)?\(/i;
const WORTH_READING = /\.resolve(Async|All)?\(|\binjected\(|constructor\s*\([^)]*=/;

export function scanScripts(entries: readonly string[], compiled: Compiled, facts: Facts): void {
  const texts = [...new Set(entries.flatMap((entry) => filesFrom(entry, compiled)))].map(
    (file) => [file, readFileSync(file, "utf8")] as const,
  );
  if (!texts.some(([, text]) => WORTH_READING.test(text))) return;
  let ts: Compiler;
  try {
    ts = findCompiler(entries[0] as string);
  } catch {
    facts.unread.push(...texts.filter(([, text]) => RESOLVES.test(text)).map(([file]) => file));
    return;
  }
  const options = {
    allowJs: true,
    module: ts.ModuleKind.NodeNext,
    target: ts.ScriptTarget.ES2022,
    types: [],
  };
  const program = ts.createProgram(entries, options);
  for (const source of program.getSourceFiles()) patchScript(ts, program, source, compiled, facts);
}

export function patchScript(
  ts: Compiler,
  program: TypeScript.Program,
  source: TypeScript.SourceFile,
  { patched }: Compiled,
  facts: Facts,
): void {
  const path = resolve(source.fileName);
  if (!/\.[cm]?js$/.test(path) || patched.has(path) || program.isSourceFileFromExternalLibrary(source))
    return;
  // What the compiler cannot parse, Node has to report unchanged.
  if (program.getSyntacticDiagnostics(source).length > 0) return;
  const text = scan(ts, program, source, facts).patchedText();
  if (text !== undefined) patched.set(path, text);
}
