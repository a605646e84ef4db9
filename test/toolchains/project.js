import { execFile } from "node:child_process";
import { cpSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

export const here = fileURLToPath(new URL(".", import.meta.url));
export const build = join(here, "build");

/** A file of one of the installed tools. */
export const tool = (path) => join(here, "node_modules", path);

export const env = { ...process.env, NO_COLOR: "1", DO_NOT_TRACK: "1", DENO_NO_UPDATE_CHECK: "1" };

/** Runs a program to its end, and gives what it printed. It must exit with 0. */
export async function exec(cwd, command, ...args) {
  try {
    return (await promisify(execFile)(command, args, { cwd, env, timeout: 180_000 })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

export const node20 = (cwd, ...args) => exec(cwd, tool("node-20/bin/node"), ...args);
export const nodeLatest = (cwd, ...args) => exec(cwd, tool("node-latest/bin/node"), ...args);

/** The compiler options that each variant in app/ needs. */
export const VARIANTS = {
  typed: { experimentalDecorators: true, emitDecoratorMetadata: true },
  tsyringe: { experimentalDecorators: true, emitDecoratorMetadata: true },
  explicit: { experimentalDecorators: true },
  standard: {},
};

/** Writes a user's project beside the installed tarball: the files of hosts/, and one variant as app.ts. */
export function project(variant, { type = "module", ...options } = {}) {
  const folder = mkdtempSync(join(build, `${variant}-`));
  const compilerOptions = {
    strict: true,
    target: "ES2022",
    module: "NodeNext",
    types: [],
    skipDefaultLibCheck: true,
    ...VARIANTS[variant],
    ...options,
  };
  cpSync(join(here, "hosts"), folder, { recursive: true });
  cpSync(join(here, "app/shop.ts"), join(folder, "shop.ts"));
  cpSync(join(here, `app/${variant}.ts`), join(folder, "app.ts"));
  writeFileSync(join(folder, "package.json"), JSON.stringify({ type }));
  writeFileSync(
    join(folder, "tsconfig.json"),
    JSON.stringify({ compilerOptions, files: ["main.ts", "app.ts"] }),
  );
  return folder;
}

const NATIVE = `db open on shop.db
300 orders at 12:00, in 300 transactions on 1 db
close orders
close transaction
request over
close db
close pool`;

const TSYRINGE = `300 orders at 12:00, in 300 transactions on 1 db
EUR, 2 channels, mail+sms, audit on shop.db
providers: true
close orders
close transaction
request over
close db`;

/** What a variant prints. Only the native container generates code, and only where that is allowed. */
export function expected(variant, generates) {
  const [lines, attempted] = variant === "tsyringe" ? [TSYRINGE, false] : [NATIVE, generates];
  return `${lines}\ncode generation attempted: ${attempted}\n`;
}
