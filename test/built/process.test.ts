import { spawn } from "node:child_process";
import { once } from "node:events";
import { Agent, createServer } from "node:http";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { post, sleep } from "../support/client.js";
import { FRAMEWORKS } from "../support/frameworks.js";
import { node, root } from "../support/programs.js";

function launch(settings) {
  const child = spawn(process.execPath, ["test/fixtures/server.js", JSON.stringify(settings)], {
    cwd: root,
    stdio: ["ignore", "pipe", "inherit"],
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  let output = "";
  child.stdout.on("data", (chunk) => {
    output += chunk;
  });
  return {
    signal: (name) => child.kill(name),
    prints: (pattern) => vi.waitUntil(() => output.match(pattern)?.[0], { interval: 5, timeout: 30_000 }),
    ended: once(child, "close").then(([code]) => ({
      code,
      lines: output
        .trim()
        .split("\n")
        .filter((line) => !line.startsWith("http")),
    })),
  };
}

describe.each(Object.keys(FRAMEWORKS).slice(0, 5))("a process on %s", (framework) => {
  it("finishes a slow request on SIGTERM, drops an idle connection, and exits with 0", async () => {
    const server = launch({ framework });
    const url = await server.prints(/http:\S+/);
    await post(url, {}, new Agent({ keepAlive: true })).reply;
    const slow = post(url, { slow: true }, new Agent({ keepAlive: true }));
    await server.prints(/slow request/);
    server.signal("SIGTERM");
    await sleep(150);
    await expect(post(url).reply).rejects.toThrow("ECONNREFUSED");
    expect(await slow.reply).toEqual({ status: 200, text: "db open: true" });
    expect(await server.ended).toEqual({
      code: 0,
      lines: ["unit closed", "slow request", "unit closed", "db stopping", "db closed"],
    });
  });

  it("names a stop hook that hangs, disposes the rest, and exits with 1", async () => {
    const server = launch({ framework, hang: true, timeout: 300 });
    await server.prints(/http:/);
    server.signal("SIGINT");
    expect(await server.ended).toEqual({
      code: 1,
      lines: ["db stopping", "db closed", "DISPOSE_FAILED TIMEOUT db"],
    });
  });

  it("ends at once on a second signal", async () => {
    const server = launch({ framework, hang: true, timeout: 60_000 });
    await server.prints(/http:/);
    server.signal("SIGTERM");
    await server.prints(/db stopping/);
    server.signal("SIGINT");
    expect(await server.ended).toEqual({ code: 130, lines: ["db stopping"] });
  });

  it("rolls back when the port is taken", async () => {
    await using blocker = createServer().listen(0, "127.0.0.1");
    await once(blocker, "listening");
    const { ended } = launch({ framework, port: blocker.address().port });
    expect(await ended).toEqual({
      code: 1,
      lines: ["db stopping", "db closed", "START_FAILED EADDRINUSE HttpServer"],
    });
  });

  it("leaves no listener behind after 20 apps", async () => {
    expect(await launch({ framework, repeat: 20 }).ended).toEqual({ code: 0, lines: ["ok"] });
  });
});

const program = (provider) => [
  "--input-type=module",
  "-e",
  `import { Container } from "scopewright/core"; import { run } from "scopewright/node";
   await run(new Container().register("a", { lifetime: "singleton", dispose: () => console.log("disposed"), ${provider} }));`,
];

it("disposes when the process has nothing left to do", async () => {
  expect(await node(...program("useFactory: () => 1"))).toBe("disposed\n");
});

it("exits with 0 on a signal during the start", async () => {
  const slow =
    'useAsyncFactory: () => (process.kill(process.pid, "SIGTERM"), new Promise((done) => setTimeout(done, 100)))';
  expect(await node(...program(slow))).toBe("disposed\n");
});

it("prints the wiring problems, and exits with 1", async () => {
  await expect(node(...program('useFactory: () => 1, deps: ["missing"]'))).rejects.toThrow(
    "missing is not registered",
  );
});

it("keeps to its deadline when the program disposes the container itself", async () => {
  const text = `import { Container } from "scopewright/core"; import { run } from "scopewright/node";
    const app = new Container().register("a", { useValue: 1, stop: () => new Promise(() => setInterval(() => {}, 1000)) });
    await run(app, { timeout: 50, onStarted: () => void app.dispose().catch(() => {}) });`;
  await expect(node("--input-type=module", "-e", text)).rejects.toThrow("Stopping a took longer than 50 ms");
});

describe("a process that outlives its container", () => {
  const lingering = (wiring, ending) =>
    node(
      "--input-type=module",
      "-e",
      `import { Container } from "scopewright/core"; import { run } from "scopewright/node";
      const app = new Container({ onWarning: (it) => console.log(it.code, it.path.join(), it.message.match(/\\w+ \\(value.*/)?.[0]) });
      const single = (made, more) => ({ useFactory: () => made, lifetime: "singleton", ...more });
      ${wiring};
      const alive = setInterval(() => {}, 1000);
      await run(app, { onStarted: () => { ${ending}; } });
      setTimeout(() => clearInterval(alive), 1500);`,
    );
  const SIGNAL = 'process.kill(process.pid, "SIGTERM")';

  it.concurrent("names each singleton that has a way to close and no disposer", async ({ expect }) => {
    const wiring = `for (const name of ["close", "end", "quit", "destroy", "disconnect", "$disconnect"]) app.register(name, single({ [name]() {} }));
      app.register("own", single({ close() {}, dispose() {} })).register("option", single({ close() {} }, { dispose: "close" }))
        .register("left", single({ close() {} }, { dispose: false })).register("rpc", single(new Proxy({}, { get: (_, name) => name !== "then" && (() => {}) })))
        .register("value", { useValue: { end() {} } }).createChild().register("inner", single({ close() {} })).resolve("inner")`;
    expect(await lingering(wiring, "void app.dispose()")).toBe(
      'NOT_CLOSED inner,close,end,quit,destroy,disconnect,$disconnect value (value): dispose: "end"\n',
    );
  });

  it.concurrent("with no such singleton is warned of only if a signal asked it to end", async ({
    expect,
  }) => {
    expect(await Promise.all([lingering("", SIGNAL), lingering("", "void app.dispose()")])).toEqual([
      "NOT_CLOSED  undefined\n",
      "",
    ]);
  });
});
