// Resolves and compiles the user's TypeScript in memory.

import { resolve } from "node:path";
import type TypeScript from "typescript";
import { CannotRun } from "../report.js";
import type { Facts } from "../scan/facts.js";
import { scan } from "../scan/scan.js";
import { patchScript } from "../scan/scripts.js";
import { type Compiled, isTypeScript } from "./compiled.js";
import { type Compiler, findCompiler } from "./compiler.js";
import { complaint, configOf, projectOptions } from "./project.js";
import { References } from "./references.js";

/** The project's options, changed only in where the output goes and in what Node needs lowered. */
function runnable(ts: Compiler, options: TypeScript.CompilerOptions): TypeScript.CompilerOptions {
  const { CommonJS, ES2015 } = ts.ModuleKind;
  const { ES5, ES2022 } = ts.ScriptTarget;
  const defaultTarget =
    Number.parseInt(ts.version, 10) >= 6 ||
    ((options.module ?? 0) >= ts.ModuleKind.Node16 && options.module !== ts.ModuleKind.Preserve)
      ? ES2022
      : ES5;
  const { target = defaultTarget } = options;
  const { module = target > ES5 ? ts.ModuleKind.ESNext : CommonJS } = options;
  const outputs = [
    "outDir",
    "outFile",
    "rootDir",
    "sourceRoot",
    "mapRoot",
    "sourceMap",
    "declaration",
    "declarationMap",
    "declarationDir",
  ];
  const modes = [
    "noEmit",
    "noEmitOnError",
    "emitDeclarationOnly",
    "composite",
    "incremental",
    "rewriteRelativeImportExtensions",
  ];
  return {
    ...options,
    ...Object.fromEntries([...outputs, ...modes].map((name) => [name, undefined])),
    // Older targets lower some loops wrongly, so only what such a target implies for other options is kept.
    target: ES2022,
    useDefineForClassFields: options.useDefineForClassFields ?? target >= ES2022,
    module: module < ES2015 ? CommonJS : module,
    jsx: options.jsx === ts.JsxEmit.Preserve ? ts.JsxEmit.ReactJSX : options.jsx,
    inlineSourceMap: true,
    allowJs: true,
  };
}

/** Compiles as a whole program, as `tsc` does: a file alone cannot tell an imported class from an interface. */
export function compile(roots: readonly string[], compiled: Compiled, facts: Facts): void {
  const [entry] = roots;
  if (entry === undefined) return;
  const ts = findCompiler(entry);
  const references = new References(ts, entry);
  const entries = new Set(roots);
  for (const each of entries) {
    if (!compiled.files.has(each))
      for (const foreign of compileProject(ts, each, roots, compiled, facts, references))
        entries.add(foreign);
  }
}

/** Compiles what the entry leads to in its own project, and gives the files it leads to in others, as in a monorepo. */
function compileProject(
  ts: Compiler,
  entry: string,
  roots: readonly string[],
  compiled: Compiled,
  facts: Facts,
  references: References,
): string[] {
  const { files, imports } = compiled;
  const options = runnable(ts, projectOptions(ts, entry));
  const config = configOf(ts, entry);
  const isOwn = (file: string): boolean => !isTypeScript(file) || (configOf(ts, file) ?? config) === config;
  const host = ts.createCompilerHost(options);
  const cache = ts.createModuleResolutionCache(process.cwd(), host.getCanonicalFileName, options);
  const built = references.asBuilt(host);
  host.resolveModuleNameLiterals = (literals, importer, _reference, _options, source) =>
    literals.map((literal) => {
      const mode = ts.getModeForUsageLocation(source, literal, options);
      const plain = ts.resolveModuleName(literal.text, importer, options, built, cache, undefined, mode);
      const result = { ...plain, resolvedModule: references.redirect(plain.resolvedModule) };
      const found = isOwn(importer) && runtimeFile(ts, result.resolvedModule);
      if (found)
        imports.set(
          resolve(importer),
          (imports.get(resolve(importer)) ?? new Map()).set(literal.text, found),
        );
      return result;
    });
  const program = ts.createProgram([...new Set([entry, ...roots.filter(isOwn)])], options, host);
  const checker = program.getTypeChecker();

  const sources = program.getSourceFiles().filter(({ fileName }) => isTypeScript(fileName));
  for (const source of program.getSourceFiles()) patchScript(ts, program, source, compiled, facts);
  for (const source of sources.filter(({ fileName }) => isOwn(fileName) && !files.has(resolve(fileName)))) {
    const [syntaxError] = program.getSyntacticDiagnostics(source);
    if (syntaxError) throw new CannotRun(`Syntax error: ${complaint(ts, syntaxError)}`);
    const commonjs = isCommonJs(ts, source, options);
    let code: string | undefined;
    const write = (_: string, text: string): void => {
      code = text;
    };
    program.emit(source, write, undefined, false, { before: [scan(ts, program, source, facts).transformer] });
    // The compiler will not emit source that it reached through node_modules.
    const compilerOptions = { ...options, module: commonjs ? ts.ModuleKind.CommonJS : ts.ModuleKind.ESNext };
    code ??= ts.transpileModule(source.text, { fileName: source.fileName, compilerOptions }).outputText;
    const symbol = commonjs ? checker.getSymbolAtLocation(source) : undefined;
    const exports = symbol ? checker.getExportsOfModule(symbol).map(({ name }) => name) : [];
    files.set(resolve(source.fileName), { code, commonjs, exports });
  }
  return sources.filter(({ fileName }) => !isOwn(fileName)).map(({ fileName }) => resolve(fileName));
}

/** Installed packages are left to Node, which knows their conditions better. */
function runtimeFile(ts: Compiler, found: TypeScript.ResolvedModuleFull | undefined): string | undefined {
  if (found === undefined) return undefined;
  const path = resolve(found.resolvedFileName);
  if (isTypeScript(path)) return path;
  const script = path.replace(/\.d\.([cm]?)ts$/, ".$1js");
  return !found.isExternalLibraryImport && !found.packageId && ts.sys.fileExists(script) ? script : undefined;
}

function isCommonJs(
  ts: Compiler,
  { fileName, impliedNodeFormat }: TypeScript.SourceFile,
  options: TypeScript.CompilerOptions,
): boolean {
  const { CommonJS, ESNext, Node16, NodeNext } = ts.ModuleKind;
  if (/\.[cm]ts$/.test(fileName)) return fileName.endsWith(".cts");
  const { module = CommonJS } = options;
  return module >= Node16 && module <= NodeNext ? impliedNodeFormat !== ESNext : module === CommonJS;
}
