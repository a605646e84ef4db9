import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

export const here = fileURLToPath(new URL(".", import.meta.url));
export const root = join(here, "../..");

/** Puts the built package beside the peers, so that it is found and loaded as they are. */
export function installBuild() {
  const target = join(here, "node_modules/scopewright");
  rmSync(target, { recursive: true, force: true });
  for (const name of ["dist", "package.json"])
    cpSync(join(root, name), join(target, name), { recursive: true });
}

/** Compiles a program with emitted decorator types, and returns its path. */
export function writeProgram(name, source) {
  const compilerOptions = {
    target: "ES2022",
    module: "ESNext",
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
    useDefineForClassFields: false,
  };
  const text = `export const counts = { disposed: 0, opened: 0 };\ninterface Context {}\n${source}`;
  const file = join(here, "build", `${name.replace(/\W+/g, "-")}.js`);
  mkdirSync(join(here, "build"), { recursive: true });
  writeFileSync(file, ts.transpileModule(text, { compilerOptions }).outputText);
  return file;
}

/** Runs a script in a fresh process, and parses what it prints. */
export function fresh(...args) {
  return JSON.parse(execFileSync(process.execPath, args, { cwd: here, encoding: "utf8", timeout: 120_000 }));
}
