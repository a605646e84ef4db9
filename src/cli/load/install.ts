// Makes Node load TypeScript, through `import` and `require`.

import Module, { createRequire, register } from "node:module";
import { pathToFileURL } from "node:url";
import type { Compiled } from "./compiled.js";

/** The parts of Node's CommonJS loader that have no public counterpart on Node 20. */
interface Loader {
  _resolveFilename(request: string, parent: { filename?: string } | undefined, ...rest: unknown[]): string;
  _extensions: Record<string, (module: Loader["prototype"], file: string) => void>;
  prototype: { _compile(code: string, file: string, ...rest: unknown[]): unknown };
}

/** Teaches both of Node's loaders a compiled program, and gives the way to load its entry. */
export function install(compiled: Compiled): (entry: string) => Promise<Record<string, unknown>> {
  const { files, imports, patched } = compiled;
  const loader = Module as unknown as Loader;
  const resolveFilename = loader._resolveFilename;
  loader._resolveFilename = (request, parent, ...rest) =>
    imports.get(parent?.filename ?? "")?.get(request) ??
    resolveFilename.call(Module, request, parent, ...rest);
  for (const ending of [".ts", ".cts", ".tsx"]) {
    loader._extensions[ending] = (module, file) => {
      const found = files.get(file);
      if (!found)
        throw new Error(`${file} is TypeScript that no import leads to. Use import in place of require().`);
      module._compile(found.code, file);
    };
  }
  const { _compile: run } = loader.prototype;
  loader.prototype._compile = function (code, file, ...rest) {
    return run.call(this, patched.get(file) ?? code, file, ...rest);
  };
  register("./hooks.js", import.meta.url, { data: compiled });
  return async (entry) =>
    files.get(entry)?.commonjs ? { default: createRequire(entry)(entry) } : import(pathToFileURL(entry).href);
}
