// Finds the user's file and line in a stack trace.

import { relative, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { reason } from "../../errors/suggest.js";
import type { Source } from "../../registry/trace.js";

const OURS = fileURLToPath(new URL("..", import.meta.url));

/** Code that stands between the user's and ours: any copy of the package, and what compilers use to apply decorators. */
const GO_BETWEEN =
  /[\\/](node_modules[\\/](reflect-metadata|@abraham|tslib|@swc[\\/]helpers)|scopewright[\\/]dist)[\\/]/;
const HELPER = /^(\w+\.)?_+(ts_decorate|decorate\w*|esDecorate)$/;

export function shortPath(path: string): string {
  return relative(process.cwd(), path).replaceAll(sep, "/");
}

export function sourceAt(path: string, line: number, column: number): Source {
  return { file: shortPath(path), line, column };
}

export function firstUserFrame(stack: string): Source | undefined {
  for (const [, name = "", place = "", line, column] of stack.matchAll(
    /^\s+at (?:async )?(?:(.+?) \()?((?:file:|\/|\w:\\).*):(\d+):(\d+)\)?$/gm,
  )) {
    const path = place.startsWith("file:") ? fileURLToPath(place) : place;
    if (path.startsWith(OURS) || GO_BETWEEN.test(path) || HELPER.test(name)) continue;
    return sourceAt(path, Number(line), Number(column));
  }
  return undefined;
}

/** The line of the user's code that is running. */
export function locate(): Source | undefined {
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 20;
  const { stack = "" } = new Error();
  Error.stackTraceLimit = stackTraceLimit;
  return firstUserFrame(stack);
}

/** An error's message, and the line of the user's code that it came from. */
export function describeError(error: unknown): string {
  if (!(error instanceof Error)) return reason(error);
  const frame = firstUserFrame(error.stack ?? "");
  return `${error.name}: ${error.message}${frame ? ` (${frame.file}:${frame.line})` : ""}`;
}
