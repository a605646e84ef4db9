// Finds and reads the tsconfig.json of each file.

import { dirname, resolve } from "node:path";
import type TypeScript from "typescript";
import { CannotRun } from "../report.js";
import type { Compiler } from "./compiler.js";
import { shortPath } from "./locate.js";

export function complaint(ts: Compiler, { file, start = 0, messageText }: TypeScript.Diagnostic): string {
  const place =
    file && ` (${shortPath(file.fileName)}:${file.getLineAndCharacterOfPosition(start).line + 1})`;
  return `${ts.flattenDiagnosticMessageText(messageText, " ")}${place ?? ""}`;
}

/** No inputs found, and an empty `files`. Neither matters when the file is named. */
const HARMLESS = new Set([18002, 18003]);

export function readConfig(ts: Compiler, path: string): TypeScript.ParsedCommandLine {
  const refuse = (diagnostic: TypeScript.Diagnostic): never => {
    throw new CannotRun(`Cannot read ${shortPath(path)}: ${complaint(ts, diagnostic)}`);
  };
  const host = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: refuse };
  const config = ts.getParsedCommandLineOfConfigFile(path, undefined, host) as TypeScript.ParsedCommandLine;
  const problem = ts.getConfigFileParsingDiagnostics(config).find(({ code }) => !HARMLESS.has(code));
  return problem ? refuse(problem) : config;
}

export function configOf(ts: Compiler, file: string): string | undefined {
  const path = ts.findConfigFile(dirname(file), ts.sys.fileExists);
  return path && resolve(path);
}

/** The options of the nearest tsconfig.json, or of the project it refers to that has the file. */
export function projectOptions(ts: Compiler, file: string): TypeScript.CompilerOptions {
  const path = configOf(ts, file);
  if (path === undefined) {
    return {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ESNext,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    };
  }
  const nearest = readConfig(ts, path);
  const hasFile = ({ fileNames }: TypeScript.ParsedCommandLine): boolean =>
    fileNames.some((name) => resolve(name) === file);
  const referred = hasFile(nearest) ? [] : (nearest.projectReferences ?? []);
  return (
    referred.map((reference) => readConfig(ts, ts.resolveProjectReferencePath(reference))).find(hasFile) ??
    nearest
  ).options;
}
