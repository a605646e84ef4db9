import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { LEGACY, root, scratch } from "./programs.js";

export const MAIN = join(root, "dist/cli/main.js");

/** Starts the command. `done` gives its exit code and what it printed. */
export function launch(cwd, args, env = {}) {
  const child = spawn(process.execPath, [MAIN, ...args], {
    cwd,
    env: { ...process.env, GITHUB_ACTIONS: "", ...env },
  });
  const printed = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) child[stream].on("data", (text) => (printed[stream] += text));
  return { child, printed, done: once(child, "close").then(([status]) => ({ status, ...printed })) };
}

export const tsconfig = (options, rest) =>
  JSON.stringify({
    compilerOptions: {
      target: "ES2022",
      lib: ["ES2022"],
      module: "NodeNext",
      types: [],
      ...LEGACY,
      ...options,
    },
    ...rest,
  });

let count = 0;

export const project = (files) =>
  scratch(`${process.pid}-${count++}`, { "tsconfig.json": tsconfig(), ...files });

/** Checks the first of these files, and gives the JSON with the exit code. */
export async function check(files, ...flags) {
  const { status, stdout, stderr } = await launch(project(files), [
    "check",
    Object.keys(files)[0],
    "--json",
    ...flags,
  ]).done;
  return { status, stderr, ...(stdout && JSON.parse(stdout)) };
}

export const IMPORT =
  'import { Container, Scope, awaited, defineModule, inject, injectable, lazy, optional, owned, ref, scoped, singleton, token } from "scopewright";';
