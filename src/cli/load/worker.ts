// The child process that loads the user's module and inspects its container.

import { readFileSync, realpathSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type { Container } from "../../container/container.js";
import { trace } from "../../registry/trace.js";
import { gather } from "../findings/gather.js";
import { applyIgnores } from "../findings/ignore.js";
import { CannotRun } from "../report.js";
import { Facts } from "../scan/facts.js";
import { scanScripts } from "../scan/scripts.js";
import { compile } from "./compile.js";
import { type Compiled, isTypeScript } from "./compiled.js";
import { containerIn, NoContainer } from "./exports.js";
import { describeFailure } from "./failure.js";
import { filesFrom } from "./imports.js";
import { install } from "./install.js";
import { Heard } from "./listen.js";
import type { Message, Target } from "./load.js";

const target = JSON.parse(process.env.SCOPEWRIGHT_TARGET as string) as Target;
const path = realpathSync(target.file);
const compiled: Compiled = { files: new Map(), imports: new Map(), patched: new Map() };
const read = new Set<string>();
const facts = new Facts();
const heard = new Heard();
let idle: Error = new CannotRun(`${target.file} waits for something that never happens.`);

function send(scopewright: Message["scopewright"]): void {
  process.send?.({ scopewright });
}

function fail(error: unknown): void {
  send({ error: describeFailure(error, target.file, compiled), files: [...compiled.imports.keys()] });
}

process.on("uncaughtException", fail);
process.once("beforeExit", () => fail(idle));
// Should the command itself be killed, nothing of the user's may stay behind.
process.on("disconnect", () => process.exit());
process.channel?.unref();

/** What the module exports, or else what it starts. */
async function findContainer(loading: Promise<Record<string, unknown>>, files: string[]): Promise<Container> {
  const exported = loading.then(async (namespace) => {
    try {
      return await containerIn(namespace, target, heard.taken);
    } catch (error) {
      const mayStart = (file: string): boolean =>
        /\brun(Task)?\(|\.(start|withScope|commit)\(/.test(readFileSync(file, "utf8"));
      if (!(error instanceof NoContainer && files.some(mayStart))) throw error;
      // A `main()` that nothing awaits may be on its way there.
      idle = error;
      return new Promise<never>(() => {});
    }
  });
  return Promise.race([exported, heard.whenStarted.then(() => heard.taken as Container)]);
}

/** Compiles and scans the files, and gives the way to load each. */
function importerOf(entries: readonly string[]): (file: string) => Promise<Record<string, unknown>> {
  send({ isCompiling: true });
  compile(entries.filter(isTypeScript), compiled, facts);
  scanScripts(
    entries.filter((entry) => !isTypeScript(entry)),
    compiled,
    facts,
  );
  for (const entry of entries) for (const file of filesFrom(entry, compiled)) read.add(file);
  send({ files: [...read, ...compiled.files.keys()] });
  const isChanged = compiled.files.size + compiled.patched.size > 0;
  return isChanged ? install(compiled) : (file) => import(pathToFileURL(file).href);
}

async function load(): Promise<void> {
  trace.importerOf = importerOf;
  const importer = importerOf([path]);
  const files = [...read];
  const found = gather(await findContainer(importer(path), files), facts, heard, compiled);
  send({ graph: applyIgnores(found, path, [...read, ...compiled.files.keys()]) });
}

load().catch(fail);
