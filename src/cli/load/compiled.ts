// What loading a program needs, once its TypeScript is compiled.

/** A program compiled in memory. Its files run from where they are, so their own paths and packages stay right. */
export interface Compiled {
  readonly files: Map<
    string,
    { readonly code: string; readonly commonjs: boolean; readonly exports: readonly string[] }
  >;
  /** For each file, where the compiler found each import that Node might not: `paths`, or one with no ending. */
  readonly imports: Map<string, Map<string, string>>;
  /** JavaScript files, with their probes. */
  readonly patched: Map<string, string>;
}

export function isTypeScript(path: string): boolean {
  return /(?<!\.d)\.([cm]?ts|tsx)$/.test(path);
}
