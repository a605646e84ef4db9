// Reads the route of an `injected` handler from the call that it is written in.

import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import type TypeScript from "typescript";
import type { Source } from "../../registry/trace.js";
import { type Compiler, findCompiler } from "../load/compiler.js";

const METHOD = /^(get|head|post|put|patch|delete|options|all)$/;

/** Gives a function that finds the route of the handler made at a place, such as `POST /orders`. */
export function routeFinder(): (source: Source) => string | undefined {
  const files = new Map<string, ReturnType<typeof parse>>();
  return ({ file: name, line, column = 1 }) => {
    if (!files.has(name)) files.set(name, parse(resolve(name)));
    const [ts, file] = files.get(name) ?? [];
    const lineStart = file?.getLineStarts()[line - 1];
    if (!ts || !file || lineStart === undefined) return undefined;
    const at = lineStart + column - 1;
    const callIn = (node: TypeScript.Node): TypeScript.CallExpression | undefined => {
      if (at < node.pos || at >= node.end) return undefined;
      const isIt = ts.isCallExpression(node) && at < node.arguments.pos;
      return ts.forEachChild(node, callIn) ?? (isIt ? node : undefined);
    };
    const call = callIn(file);
    return call && routeOf(ts, call);
  };
}

/** A JavaScript project may have no compiler, and a source map may name a file that is not there. */
function parse(path: string): [Compiler, TypeScript.SourceFile] | undefined {
  try {
    const ts = findCompiler(path);
    return [ts, ts.createSourceFile(path, readFileSync(path, "utf8"), ts.ScriptTarget.Latest, true)];
  } catch {
    return undefined;
  }
}

function routeOf(ts: Compiler, handler: TypeScript.Node): string | undefined {
  const textOf = (node: TypeScript.Node | undefined): string | undefined =>
    node && ts.isStringLiteralLike(node) ? node.text : undefined;
  const calledBy = ({ expression }: TypeScript.CallExpression): string =>
    ts.isPropertyAccessExpression(expression) ? expression.name.text : "";
  /** Express can give the path earlier in the chain: `route("/orders").get(...).post(...)`. */
  const chained = ({ expression: callee }: TypeScript.CallExpression): string | undefined => {
    const before = ts.isPropertyAccessExpression(callee) ? callee.expression : callee;
    if (!ts.isCallExpression(before)) return undefined;
    return calledBy(before) === "route" && before.arguments.length === 1
      ? textOf(before.arguments[0])
      : chained(before);
  };

  // Fastify takes a handler among a route's options too.
  const { parent } = handler;
  const options =
    ts.isPropertyAssignment(parent) && parent.name.getText() === "handler" ? parent.parent : undefined;
  const option = (name: string): string | undefined =>
    textOf(
      options?.properties.filter(ts.isPropertyAssignment).find((each) => each.name.getText() === name)
        ?.initializer,
    );
  const argument = options ?? handler;
  const call = argument.parent;
  // What comes before the last argument is middleware.
  if (!ts.isCallExpression(call) || call.arguments.at(-1) !== argument) return undefined;
  const [method = "", path] =
    calledBy(call) === "route"
      ? [option("method")?.toLowerCase(), option("url")]
      : [calledBy(call), call.arguments.map(textOf).find((text) => text?.startsWith("/")) ?? chained(call)];
  return METHOD.test(method) && path ? `${method.toUpperCase()} ${path}` : undefined;
}
