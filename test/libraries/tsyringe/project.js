// Makes throwaway projects and runs programs in them.
import { spawnSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const here = fileURLToPath(new URL(".", import.meta.url));

/** Gives what the program printed. It must exit with 0. */
export function run(cwd, command, ...args) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8" });
  if (status !== 0) throw new Error(`${command} ${args.join(" ")}\n${stdout}${stderr}`);
  return stdout;
}

export const node = (cwd, ...args) => run(cwd, process.execPath, ...args);

export const tsc = (version, cwd, ...args) =>
  node(cwd, join(here, `node_modules/typescript-${version}/bin/tsc`), ...args);

export function write(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), typeof content === "string" ? content : JSON.stringify(content));
  }
  return folder;
}

export const DECORATORS = {
  strict: true,
  target: "ES2022",
  experimentalDecorators: true,
  emitDecoratorMetadata: true,
};
