// Compiles programs as a user of the packed package would, and runs them.
import assert from "node:assert/strict";
import { execFile } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import ts from "typescript";

export const here = fileURLToPath(new URL(".", import.meta.url));

/** A block that opens with a comment such as `// db.ts` is a module, which other blocks import by that name. */
export const fileNameOf = ({ code }) => code.match(/^\/\/ ([\w-]+\.ts)\n/)?.[1];

export const modulesIn = (blocks) =>
  Object.fromEntries(blocks.filter(fileNameOf).map((block) => [fileNameOf(block), block.code]));

/** Writes the files to a new folder under build/, and gives its path. */
export function project(name, files) {
  const folder = join(here, "build", name);
  rmSync(folder, { recursive: true, force: true });
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), text);
  }
  return folder;
}

/** Type-checks the folder's TypeScript files strictly, and emits JavaScript beside them. */
export function compile(folder) {
  const program = ts.createProgram(ts.sys.readDirectory(folder, [".ts"]), {
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ["node"],
    strict: true,
    experimentalDecorators: true,
    skipLibCheck: true,
  });
  const diagnostics = [...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics];
  assert.equal(ts.formatDiagnostics(diagnostics, ts.createCompilerHost({})), "");
}

/** Rejects unless the program ends by itself with exit code 0. */
export const node = (args, env, timeout = 60_000) =>
  promisify(execFile)(process.execPath, args, {
    env: { ...process.env, ...env },
    timeout,
    killSignal: "SIGKILL",
  });

/** Replaces a piece of a program, and fails if the program no longer has it. */
export function edit(code, from, to) {
  const edited = code.replace(from, () => to);
  assert.notEqual(edited, code, `The program has no ${from}.`);
  return edited;
}

/** Waits for a condition, until the test ends. */
export async function until(test, condition) {
  while (!(await condition())) await sleep(10, undefined, { signal: test.signal });
}
