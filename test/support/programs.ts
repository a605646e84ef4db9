import { execFile } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import ts from "typescript";

export const root = fileURLToPath(new URL("../..", import.meta.url));

/** Runs a program to its end, and gives what it printed. It must exit with 0. */
export async function exec(command, args, cwd = root) {
  try {
    return (await promisify(execFile)(command, args, { cwd, timeout: 300_000, maxBuffer: 2 ** 28 })).stdout;
  } catch (error) {
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

export const node = (...args) => exec(process.execPath, args);

export function writeFiles(folder, files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
  return folder;
}

/** A fresh folder inside the package, from where `scopewright` names the built package itself. */
export function scratch(name, files = {}) {
  const folder = join(root, "build", "scratch", name);
  rmSync(folder, { recursive: true, force: true });
  mkdirSync(folder, { recursive: true });
  return writeFiles(folder, files);
}

export const LEGACY = { experimentalDecorators: true, emitDecoratorMetadata: true };

const INSTALLED = join(root, "node_modules").replaceAll("\\", "/");
const parsed = new Map();

/** Parses each installed declaration file once for each set of options, which is most of a small program's cost. */
function hostFor(options) {
  const host = ts.createCompilerHost(options);
  const { getSourceFile } = host;
  host.getSourceFile = (name, ...rest) => {
    if (!name.startsWith(INSTALLED)) return getSourceFile(name, ...rest);
    const key = JSON.stringify([name, options]);
    if (!parsed.has(key)) parsed.set(key, getSourceFile(name, ...rest));
    return parsed.get(key);
  };
  return host;
}

/** Compiles files with TypeScript, and returns its complaints. */
export function compile(files, settings) {
  const defaults = {
    strict: true,
    target: "ES2022",
    module: "NodeNext",
    types: ["node"],
    skipLibCheck: true,
  };
  const { options } = ts.convertCompilerOptionsFromJson({ ...defaults, ...settings }, root);
  const program = ts.createProgram(files, options, hostFor(options));
  const complaints = [...ts.getPreEmitDiagnostics(program), ...program.emit().diagnostics];
  return complaints.map((complaint) =>
    ts.formatDiagnostic(complaint, {
      getCanonicalFileName: (name) => name,
      getCurrentDirectory: () => root,
      getNewLine: () => "\n",
    }),
  );
}
