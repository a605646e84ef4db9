// Leads an import of a referenced project's build to its source, whether or not it has been built.

import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import type TypeScript from "typescript";
import { isTypeScript } from "./compiled.js";
import type { Compiler } from "./compiler.js";
import { configOf, readConfig } from "./project.js";

/** With links followed as far as the path exists. */
function realPath(path: string): string {
  if (existsSync(path)) return realpathSync(path);
  return dirname(path) === path ? path : join(realPath(dirname(path)), basename(path));
}

export class References {
  /** The source of each file that a referenced project builds. */
  readonly #sources = new Map<string, string>();
  readonly #folders = new Set<string>();

  constructor(ts: Compiler, entry: string) {
    const first = configOf(ts, entry);
    const configs = new Set(first ? [first] : []);
    for (const path of configs) {
      const config = readConfig(ts, path);
      for (const reference of config.projectReferences ?? []) {
        const next = resolve(ts.resolveProjectReferencePath(reference));
        if (existsSync(next)) configs.add(next);
      }
      if (path === first || config.options.outFile) continue;
      for (const source of config.fileNames.filter(isTypeScript))
        for (const output of ts.getOutputFileNames(config, source, false))
          this.#add(realPath(resolve(output)), source);
    }
  }

  #add(output: string, source: string): void {
    this.#sources.set(output, realPath(resolve(source)));
    for (let at = dirname(output); !this.#folders.has(at); at = dirname(at)) this.#folders.add(at);
  }

  /** A host for resolving, to which every project seems built. */
  asBuilt(host: TypeScript.CompilerHost): TypeScript.ModuleResolutionHost {
    if (this.#sources.size === 0) return host;
    return {
      ...host,
      fileExists: (path) => host.fileExists(path) || this.#sources.has(realPath(resolve(path))),
      directoryExists: (path) => existsSync(path) || this.#folders.has(realPath(resolve(path))),
      realpath: (path) => realPath(resolve(path)),
    };
  }

  redirect(found: TypeScript.ResolvedModuleFull | undefined): TypeScript.ResolvedModuleFull | undefined {
    const source =
      found && this.#sources.size > 0 && this.#sources.get(realPath(resolve(found.resolvedFileName)));
    if (!source) return found;
    return { resolvedFileName: source, extension: source.slice(source.lastIndexOf(".")) };
  }
}
