// Compiles and runs the small programs of these tests, each in a process of its own.
import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import ts from "typescript";

const here = fileURLToPath(new URL(".", import.meta.url));

export const TYPES = { experimentalDecorators: true, emitDecoratorMetadata: true };

export const program = (name) => readFileSync(join(here, "programs", name), "utf8");

export function write(name, text) {
  mkdirSync(join(here, "build"), { recursive: true });
  writeFileSync(join(here, "build", name), text);
  return join(here, "build", name);
}

/** Writes what TypeScript makes of `source`: CommonJS if the name ends in .cjs. */
export function compile(name, source, options = TYPES) {
  const module = name.endsWith(".cjs") ? "CommonJS" : "ES2022";
  const compilerOptions = { target: "ES2022", module, esModuleInterop: true, ...options };
  return write(name, ts.transpileModule(source, { compilerOptions }).outputText);
}

/** What a program prints. It must exit with 0. */
export function node(...args) {
  return execFileSync(process.execPath, args, {
    cwd: here,
    encoding: "utf8",
    stdio: "pipe",
    timeout: 60_000,
  }).trim();
}
