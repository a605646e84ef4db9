// Node runs these on a thread of their own, for every `import`.

import type { InitializeHook, LoadHook, ResolveHook } from "node:module";
import { fileURLToPath, pathToFileURL } from "node:url";
import type { Compiled } from "./compiled.js";

let compiled: Compiled;

const pathOf = (url = ""): string => (url.startsWith("file:") ? fileURLToPath(url) : "");

export const initialize: InitializeHook<Compiled> = (data) => {
  compiled = data;
};

export const resolve: ResolveHook = (specifier, context, next) => {
  const path = compiled.imports.get(pathOf(context.parentURL))?.get(specifier);
  if (path === undefined) return next(specifier, context);
  const importAttributes = path.endsWith(".json") ? { type: "json" } : context.importAttributes;
  return { url: pathToFileURL(path).href, importAttributes, shortCircuit: true };
};

export const load: LoadHook = async (url, context, next) => {
  const path = pathOf(url);
  const file = compiled.files.get(path);
  if (file === undefined) {
    const loaded = await next(url, context);
    return loaded.format === "module"
      ? { ...loaded, source: compiled.patched.get(path) ?? loaded.source }
      : loaded;
  }
  return {
    format: "module",
    source: file.commonjs ? bridge(path, file.exports) : file.code,
    shortCircuit: true,
  };
};

/** Loads a CommonJS file through `require`, so that it has one instance however it is reached. */
function bridge(path: string, names: readonly string[]): string {
  const quoted = JSON.stringify(path);
  const named = names
    .filter((name) => name !== "default")
    .map(
      (name, index) =>
        `const e${index} = all[${JSON.stringify(name)}]; export { e${index} as ${JSON.stringify(name)} };`,
    );
  return `import { createRequire } from "node:module"; const all = createRequire(${quoted})(${quoted}); export default all; ${named.join("")}`;
}
