// Finds the user's TypeScript.

import { createRequire } from "node:module";
import { join } from "node:path";
import type TypeScript from "typescript";
import { CannotRun } from "../report.js";

export type Compiler = typeof TypeScript;

/** The project's own TypeScript. Version 7 has no API for this, and leaves it to a companion package. */
export function findCompiler(file: string): Compiler {
  let native: string | undefined;
  for (const name of ["typescript", "@typescript/typescript6"]) {
    for (const from of [file, join(process.cwd(), "index.js"), import.meta.url]) {
      try {
        const found = createRequire(from)(name) as Partial<Compiler>;
        if (found.createProgram) return found as Compiler;
        native ??= found.version ?? "7";
      } catch (error) {
        if ((error as NodeJS.ErrnoException).code !== "MODULE_NOT_FOUND") native ??= "7";
      }
    }
  }
  // The companion brings version 6's `tsc`, and npm links the one whose package sorts first: hence the alias.
  throw new CannotRun(
    native
      ? `The installed TypeScript has no compiler API. Add one beside it, and keep tsc at your version: npm install --save-dev @typescript/typescript6 @typescript/native@npm:typescript@${native}`
      : "Loading TypeScript needs its compiler. Install it: npm install --save-dev typescript@5",
  );
}
