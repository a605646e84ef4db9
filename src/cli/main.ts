#!/usr/bin/env node
// The `scopewright` command.

import { readFileSync, writeFileSync } from "node:fs";
import { reason } from "../errors/suggest.js";
import { type Command, HELP, parseCommand } from "./arguments.js";
import { annotations, checkJson, checkText, passes } from "./check.js";
import { focusOn } from "./focus.js";
import { render } from "./formats/render.js";
import { loadGraph } from "./load/load.js";
import { CannotRun } from "./report.js";
import { keepWatching } from "./watch.js";

/** Gives what to print, and the exit code. */
async function perform(
  command: Command,
  reads?: (files: readonly string[]) => void,
): Promise<readonly [output: string, code: number]> {
  if (command.name === "help") return [HELP, 0];
  if (command.name === "version") {
    return [
      `${JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")).version}\n`,
      0,
    ];
  }
  const graph = await loadGraph(command, reads);
  if (command.name === "check") {
    const colour = process.stdout.isTTY === true && !process.env.NO_COLOR && process.env.TERM !== "dumb";
    const { GITHUB_ACTIONS, GITHUB_WORKSPACE = "." } = process.env;
    // The runner reads both streams, and this one leaves the output as it is.
    if (GITHUB_ACTIONS === "true") process.stderr.write(annotations(graph, GITHUB_WORKSPACE));
    const output = command.json ? checkJson(graph, command.strict) : checkText(graph, command.strict, colour);
    return [output, passes(graph, command.strict) ? 0 : 1];
  }
  const text = await render(
    command.focus === undefined ? graph : focusOn(graph, command.focus),
    command.format,
    command.file,
  );
  if (command.out === undefined) return [text, 0];
  try {
    writeFileSync(command.out, text);
  } catch (error) {
    throw new CannotRun(`Cannot write ${command.out}: ${reason(error)}`);
  }
  return ["", 0];
}

// A reader such as `head` may leave early.
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code === "EPIPE") return;
  console.error(`scopewright: Cannot write the output: ${error.message}`);
  process.exitCode = 2;
});

function complain(error: unknown): void {
  console.error(error instanceof CannotRun ? `scopewright: ${error.message}` : error);
  process.exitCode = 2;
}

async function print(command: Command, reads?: (files: readonly string[]) => void): Promise<void> {
  const [output, code] = await perform(command, reads);
  // Setting the code, rather than exiting, lets a pipe take all of the output.
  process.exitCode = code;
  process.stdout.write(output);
}

try {
  const command = parseCommand(process.argv.slice(2));
  if ("watch" in command && command.watch)
    await keepWatching(
      (reads) => print(command, reads).catch(complain),
      "out" in command ? command.out : undefined,
    );
  else await print(command);
} catch (error) {
  complain(error);
}
