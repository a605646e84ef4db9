// The child process that loads the user's module and inspects its container.

import { spawnSync } from "node:child_process";
import { realpathSync } from "node:fs";
import { pathToFileURL } from "node:url";
import { reason } from "../../errors/suggest.js";
import { trace } from "../../registry/trace.js";
import { CannotRun } from "../report.js";
import { compile, isTypeScript } from "./compile.js";
import { containerIn } from "./exports.js";
import { install } from "./install.js";
import type { Message, Target } from "./load.js";
import { describeError, locate } from "./locate.js";

const target = JSON.parse(process.env.SCOPEWRIGHT_TARGET as string) as Target;
const path = realpathSync(target.file);

function send(scopewright: Message["scopewright"]): void {
  process.send?.({ scopewright });
}

function fail(error: unknown): void {
  const cause =
    error instanceof SyntaxError && !isTypeScript(path)
      ? (syntaxErrorIn(path) ?? describeError(error))
      : describeError(error);
  send({ error: error instanceof CannotRun ? reason(error) : `Loading ${target.file} failed: ${cause}` });
}

/** A failed `import` does not say where a syntax error is. */
function syntaxErrorIn(file: string): string | undefined {
  const { stderr } = spawnSync(process.execPath, ["--check", file], { encoding: "utf8" });
  const [, line, message] = /:(\d+)\r?\n.*^(SyntaxError: [^\n]*)/ms.exec(stderr) ?? [];
  return message && `${message} (${target.file}:${line})`;
}

process.on("uncaughtException", fail);
process.once("beforeExit", () =>
  fail(new CannotRun(`${target.file} waits for something that never happens.`)),
);
// Should the command itself be killed, nothing of the user's may stay behind.
process.on("disconnect", () => process.exit());
process.channel?.unref();
trace.locate = locate;

async function load(): Promise<void> {
  const importer = isTypeScript(path)
    ? install(compile(path))
    : (file: string) => import(pathToFileURL(file).href);
  send("compiled");
  const { container } = await containerIn(await importer(path), target);
  const { services, problems } = container.inspect();
  send({ graph: { services: services.map(({ instances: _, ...service }) => service), problems, warnings: [] } });
}

load().catch(fail);
