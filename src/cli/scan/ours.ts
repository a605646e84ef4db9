// Tells Scopewright's functions and methods from others of the same name.

import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative } from "node:path";
import type TypeScript from "typescript";
import type { Compiler } from "../load/compiler.js";

const roots = new Map<string, string | undefined>();

/** The folder of the copy of Scopewright that a folder belongs to. */
function rootOf(folder: string): string | undefined {
  if (!roots.has(folder)) {
    const manifest = join(folder, "package.json");
    const isOurs = (): boolean => /"name":\s*"scopewright"/.test(readFileSync(manifest, "utf8"));
    const above = (): string | undefined =>
      dirname(folder) === folder ? undefined : rootOf(dirname(folder));
    roots.set(folder, existsSync(manifest) ? (isOurs() ? folder : undefined) : above());
  }
  return roots.get(folder);
}

/** What an expression names, if Scopewright declares it: `injected`, `lazy` or `Scope.resolve`, say. */
export function ourName(
  ts: Compiler,
  checker: TypeScript.TypeChecker,
  expression: TypeScript.Expression,
): string | undefined {
  const named = checker.getSymbolAtLocation(expression);
  let symbol = named && named.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(named) : named;
  // A function that was destructured from `require` or `import()` shows through its type.
  if (symbol?.valueDeclaration && ts.isBindingElement(symbol.valueDeclaration))
    symbol = checker.getTypeAtLocation(expression).symbol;
  const declaration = symbol?.declarations?.[0];
  if (symbol === undefined || declaration === undefined) return undefined;
  const { fileName } = declaration.getSourceFile();
  const root = rootOf(dirname(fileName));
  if (root === undefined || !/^dist[\\/]/.test(relative(root, fileName))) return undefined;
  const { parent } = declaration;
  const holder = ts.isClassDeclaration(parent) || ts.isInterfaceDeclaration(parent) ? parent.name?.text : "";
  // The bundler of the declarations numbers names that clash.
  return `${holder ? `${holder}.` : ""}${symbol.name}`.replace(/\$\d+/g, "");
}
