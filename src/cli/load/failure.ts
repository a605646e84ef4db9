// Words why the user's module could not be loaded.

import { spawnSync } from "node:child_process";
import { resolve } from "node:path";
import { CannotRun } from "../report.js";
import { type Compiled, isTypeScript } from "./compiled.js";
import { describeLoop } from "./imports.js";
import { describeError, firstUserFrame } from "./locate.js";

/** How a name that is not defined yet shows, in an ES module and in CommonJS. */
const TOO_EARLY = /before initialization|extends value undefined|import loop/i;

export function describeFailure(error: unknown, file: string, compiled: Compiled): string {
  if (error instanceof CannotRun) return error.message;
  const syntax = error instanceof SyntaxError && !isTypeScript(file) ? syntaxErrorIn(file) : undefined;
  const text = `Loading ${file} failed: ${syntax ?? describeError(error)}`;
  const frame = error instanceof Error && TOO_EARLY.test(error.message) && firstUserFrame(error.stack ?? "");
  const loop = frame && describeLoop(resolve(frame.file), compiled);
  return loop ? `${text}\n\n${loop}` : `${text}${environmentAdvice(text, error)}`;
}

function environmentAdvice(text: string, error: unknown): string {
  const seemsSetting = /\benv(ironment)?\b|\b[A-Z][A-Z\d]*_[A-Z\d_]+\b/.test(text);
  return seemsSetting && !(error instanceof SyntaxError)
    ? " If it needs settings from the environment, give them with --env-file."
    : "";
}

/** A failed `import` does not say where a syntax error is. */
function syntaxErrorIn(file: string): string | undefined {
  const { stderr } = spawnSync(process.execPath, ["--check", resolve(file)], { encoding: "utf8" });
  const [, line, message] = /:(\d+)\r?\n.*^(SyntaxError: [^\n]*)/ms.exec(stderr) ?? [];
  return message && `${message} (${file}:${line})`;
}
