// `classesIn`: imports a folder, and finds the decorated classes in it.

import { readdirSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { A_FUNCTION, A_NAME, check, checkOptions } from "../../errors/arguments.js";
import { invalid } from "../../errors/error.js";
import { reader } from "../../registry/reader.js";
import { isClass } from "../../registry/token.js";
import { trace } from "../../registry/trace.js";

/** Options of `classesIn`. */
export interface ClassesInOptions {
  /** Given a file's path inside the folder, such as `mail/sender.js`, it says whether to import that file. */
  readonly filter?: (path: string) => boolean;
}

const SOURCE = /\.([cm]?[jt]s|[jt]sx)$/;
const TYPESCRIPT = /\.([cm]?)tsx?$/;
const LEFT_OUT =
  /^\.|^(node_modules|__tests__|__mocks__|tests?)$|[.-](test|spec)\.\w+$|\.d\.([^.]+\.)?[cm]?ts$/;

/**
 * Imports the files of a folder and of those in it, except tests and declarations. Gives the decorated classes that
 * they export, each once, in the order of the paths.
 */
export async function classesIn(
  folder: string | URL,
  options?: ClassesInOptions,
): Promise<(new () => object)[]> {
  check("The first argument of classesIn()", folder, [
    (value) => A_NAME[0](value) || (value instanceof URL && value.protocol === "file:"),
    "a folder's path or file URL",
  ]);
  checkOptions("classesIn()", options, { filter: A_FUNCTION });
  const root = typeof folder === "string" && !folder.startsWith("file:") ? folder : fileURLToPath(folder);
  if (!statSync(root, { throwIfNoEntry: false })?.isDirectory())
    throw invalid(
      `classesIn() found no folder ${root}. A relative path starts at the working directory. For a folder beside this file, write new URL("./services", import.meta.url).`,
    );
  const files = oneOfEach(pathsIn(root, "", new Set()).sort())
    .filter((path) => !options?.filter || isChosen(options.filter(path)))
    .map((path) => realpathSync(join(root, path)));
  const load = trace.importerOf?.(files) ?? ((file: string) => import(pathToFileURL(file).href));
  const found = new Set<unknown>();
  for (const file of files) {
    const namespace: Record<string, unknown> = await explaining(file, load(file));
    // A CommonJS module's exports arrive as the default export.
    const bag = typeof namespace.default === "object" ? { ...namespace.default } : {};
    const exported = Object.entries({ ...bag, ...namespace }).sort(([a], [b]) => (a < b ? -1 : 1));
    for (const [, value] of exported)
      if (isClass(value) && reader.read?.(value).selfRegisters) found.add(value);
  }
  return [...found] as (new () => object)[];
}

function isChosen(answer: unknown): boolean {
  if (answer instanceof Promise) throw invalid("The filter of classesIn() cannot be async.");
  return Boolean(answer);
}

/** Node ends in silence when a module waits for an import that waits for that module. */
function explaining<T>(file: string, loading: Promise<T>): Promise<T> {
  const explain = (): void =>
    console.error(
      `scopewright: classesIn() is stuck on ${file}, which may be, or import, the file that calls it. Leave it out with \`filter\`.`,
    );
  process.once("beforeExit", explain);
  return loading.finally(() => process.off("beforeExit", explain));
}

/** Links are followed, and `seen` keeps them from leading in a circle. */
function pathsIn(folder: string, prefix: string, seen: Set<string>): string[] {
  const real = realpathSync(folder);
  if (seen.has(real)) return [];
  seen.add(real);
  return readdirSync(real).flatMap((name) => {
    if (LEFT_OUT.test(name)) return [];
    const path = join(real, name);
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
      return pathsIn(path, `${prefix}${name}/`, seen);
    return SOURCE.test(name) ? [prefix + name] : [];
  });
}

/** Where a file has been compiled beside its source, it keeps the one in the language of the program's entry. */
function oneOfEach(paths: readonly string[]): string[] {
  const runsSource = trace.importerOf !== undefined || TYPESCRIPT.test(process.argv[1] ?? "");
  const chosen = new Map<string, string>();
  for (const path of paths) {
    const output = path.replace(TYPESCRIPT, ".$1js");
    if (!chosen.has(output) || TYPESCRIPT.test(path) === runsSource) chosen.set(output, path);
  }
  return [...chosen.values()];
}
