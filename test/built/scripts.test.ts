// Scripts and deployed processes, each run as a real process.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { check, IMPORT, project } from "../support/command.js";
import { compile, LEGACY, node, scratch } from "../support/programs.js";

const HEAD = `import { Container, StopSignal } from "scopewright"; import { HttpServer, run, runTask, serve } from "scopewright/node";
  import { once } from "node:events"; import { setTimeout as sleep } from "node:timers/promises";
  const say = (text) => () => console.log(text), never = () => new Promise(() => setInterval(() => {}, 1000));
  const signal = () => process.kill(process.pid, "SIGTERM"), onError = (error) => console.log(error.code ?? error.message);
  const app = new Container({ onWarning: ({ code, path }) => console.log(code, path.join()) })
    .register("db", { lifetime: "singleton", useFactory: () => ({}), start: say("start"), stop: say("stop"), dispose: say("close") })
    .register("tx", { lifetime: "scoped", deps: ["db"], useFactory: () => ({ id: 7 }), commit: say("commit") });`;

let count = 0;

/** What the program prints, and last its exit code. */
async function outcome(code) {
  const folder = scratch(`scripts-${count++}`, { "main.js": `${HEAD}\n${code}` });
  const child = spawn(process.execPath, [join(folder, "main.js")], {
    stdio: ["ignore", "pipe", "inherit"],
    timeout: 25_000,
    killSignal: "SIGKILL",
  });
  let output = "";
  child.stdout.on("data", (chunk) => (output += chunk));
  const [status] = await once(child, "close");
  return `${output.replaceAll("\n", ", ")}${status}`;
}

const underParent = (
  start,
  child,
) => `import cluster from "node:cluster"; import { fork } from "node:child_process";
  if (process.send) { process.on("message", () => {}); ${child} }
  else console.log("child", (await once(${start}, "exit"))[0]);`;

it.for([
  [
    "runTask commits nothing after an uncaught error",
    `await runTask(app, { tx: "tx" }, async () => { Promise.reject(new Error("lost")); await sleep(50); }, { onError })`,
    "start, lost, stop, close, 1",
  ],
  [
    "classesIn names the file that waits for its own import",
    `import { classesIn } from "scopewright/node"; console.error = (text) => console.log(text.includes("main.js")); await classesIn(new URL(".", import.meta.url))`,
    "true, 13",
  ],
  [
    "runTask starts only what it needs, and commits",
    `app.register("web", { useValue: 1, start: say("web") }); await runTask(app, { tx: "tx" }, ({ tx }, scope) => console.log(tx === scope.resolve("tx")))`,
    "start, true, commit, stop, close, 0",
  ],
  [
    "runTask commits nothing after a failure",
    `await runTask(app, { tx: "tx" }, () => { throw new Error("no"); }, { onError })`,
    "start, no, stop, close, 1",
  ],
  [
    "runTask lets the work end after a signal",
    `await runTask(app, { tx: "tx", stop: StopSignal }, async ({ stop }) => { const alive = setInterval(() => {}, 1000); signal(); await once(stop, "abort"); await sleep(30); clearInterval(alive); })`,
    "start, commit, stop, close, 0",
  ],
  [
    "runTask gives up on work that ignores the signal",
    `await runTask(app, { tx: "tx" }, () => signal() && never(), { totalTimeout: 30, onError })`,
    "start, stop, close, DISPOSE_FAILED, 1",
  ],
  [
    "runTask does not succeed if a signal comes before the work",
    `await runTask(app.register("slow", { useValue: 1, start: () => signal() && sleep(200) }), { slow: "slow" }, say("work"))`,
    "143",
  ],
  ["runTask refuses a list", `await runTask(app, ["tx"], () => {}).catch(onError)`, "INVALID_ARGUMENT, 0"],
  [
    "runTask builds nothing if a dependency is missing",
    `await runTask(app, { a: "absent", tx: "tx" }, say("work"), { onError })`,
    "INVALID_GRAPH, 1",
  ],
  [
    "run bounds the rollback of a start by totalTimeout",
    `app.register("a", { useValue: 1, stop: never }).register("b", { useValue: 2, start() { throw new Error("no"); } }); await run(app, { timeout: 60_000, totalTimeout: 30, onError })`,
    "start, stop, close, START_FAILED, 1",
  ],
  [
    "run names a slow start hook",
    `await run(app.register("slow", { useValue: 1, start: () => sleep(7500) }))`,
    "start, SLOW_START slow, stop, close, 0",
  ],
  [
    "run ends at a second signal while it is idle",
    `import { execFile } from "node:child_process"; app.register("slow", { useValue: 1, stop: () => sleep(5000) });
     await run(app, { onStarted: () => void execFile("sh", ["-c", "p=" + process.pid + "; kill $p; for i in 1 2 3 4 5 6 7 8; do sleep 0.1; kill $p || exit; done"]) })`,
    "start, 143",
  ],
  [
    "run leaves an uncaught error to the program's own listener",
    `process.on("uncaughtException", say("own")); await run(app, { onStarted: () => void setTimeout(() => { throw new Error("no"); }) })`,
    "start, own, stop, close, 0",
  ],
  [
    "a cluster worker exits after a signal",
    underParent("cluster.fork()", "await run(app, { onStarted: signal })"),
    "start, stop, close, child 0, 0",
  ],
  [
    "a cluster worker exits after a failed start",
    underParent("cluster.fork()", `await run(app.register("a", { useToken: "absent" }), { onError })`),
    "INVALID_GRAPH, child 1, 0",
  ],
  [
    "a cluster worker exits after its task",
    underParent("cluster.fork()", "await runTask(app, {}, say('work'))"),
    "work, child 0, 0",
  ],
  [
    "a forked child exits after a signal",
    underParent("fork(process.argv[1])", "await run(app, { onStarted: signal })"),
    "start, stop, close, child 0, 0",
  ],
  [
    "drainDelay goes on serving, and does not count against the timeout",
    `import { createServer } from "node:http"; const stopping = app.resolve(StopSignal);
     serve(app, createServer((_, reply) => reply.end(String(stopping.aborted))), { port: 0, host: "127.0.0.1", drainDelay: 3000 });
     await app.start(); const { url } = app.resolve(HttpServer); const ended = app.dispose({ timeout: 1000 });
     await sleep(1100); console.log(await (await fetch(url)).text()); await ended;`,
    "start, true, stop, close, 0",
  ],
  [
    "totalTimeout cuts a drainDelay short, and the server closes",
    `import { createServer } from "node:http"; serve(app, createServer(), { port: 0, host: "127.0.0.1", drainDelay: 60_000 });
     await app.start(); await app.dispose({ totalTimeout: 20 }).catch(onError);`,
    "start, stop, close, DISPOSE_FAILED, 0",
  ],
])("%s", { concurrent: true, timeout: 30_000 }, async ([, code, expected], { expect }) => {
  expect(await outcome(code)).toBe(expected);
});

describe("the command", { timeout: 60_000 }, () => {
  it.each([
    'await app.withScope((scope) => { console.error("RAN"); scope.resolve("absent"); })',
    'const scope = app.createScope(); scope.resolve("tx"); await scope.commit(); scope.resolve("absent")',
    'async function main() { await sleep(20); await runTask(app, { a: "absent" }, () => console.error("RAN")); } main()',
  ])("checks and does not run %s", async (code) => {
    const { status, stderr, problems } = await check({
      "main.js": `${HEAD.replace('say("commit")', '() => console.error("RAN")')}\n${code}`,
    });
    expect([status, stderr, problems.map(({ path }) => path.at(-1))]).toEqual([1, "", ["absent"]]);
  });
});

describe("classesIn", { timeout: 60_000 }, () => {
  const files = {
    "main.ts": `${IMPORT} import { classesIn } from "scopewright/node";
      const folder = new URL("./services", import.meta.url), app = new Container();
      const classes = await classesIn(folder, { filter: (path) => !path.startsWith("old/") });
      for (const each of classes) app.register(each);
      console.log(classes.map(({ name }) => name).join());
      export default app;`,
    "services/b.ts": `${IMPORT} @singleton() export class B {} export class Plain extends B {} export const one = 1;`,
    "services/a/deep.ts": `${IMPORT} import { B } from "../b.js"; @scoped() export default class Deep { constructor(readonly b: B, @inject("absent") readonly c: string) {} }`,
    "services/index.ts": 'export * from "./b.js";',
    "services/b.test.ts": 'export {}; throw new Error("a test");',
    "services/old/c.ts": 'export {}; throw new Error("filtered");',
    "services/types.d.ts": "export declare const a: number;",
  };

  it("finds compiled classes, each once and in the order of the paths", async () => {
    const folder = project(files);
    expect(
      compile(
        Object.keys(files).map((name) => join(folder, name)),
        LEGACY,
      ),
    ).toEqual([]);
    expect(await node(join(folder, "main.js"))).toBe("Deep,B\n");
  });

  it("gives the command their source to check", async () => {
    const { stderr, problems } = await check(files);
    expect([stderr, problems.map(({ path }) => path)]).toEqual(["Deep,B\n", [["Deep", "absent"]]]);
  });

  it("refuses a folder that is not there", async () => {
    expect(await outcome('await (await import("scopewright/node")).classesIn("absent").catch(onError)')).toBe(
      "INVALID_ARGUMENT, 0",
    );
  });
});
