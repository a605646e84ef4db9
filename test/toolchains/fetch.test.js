// `scopewright/fetch` behind each runtime's own server, on loopback.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { after, before, describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { isDeepStrictEqual } from "node:util";
import { build as bundle } from "esbuild";
import { build, env, here, tool } from "./project.js";

const workerd = (flag) => async (folder) => {
  await bundle({
    absWorkingDir: folder,
    entryPoints: ["worker.js"],
    bundle: true,
    format: "esm",
    conditions: ["workerd", "worker"],
    outfile: "bundle.js",
  });
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (
      services = [(name = "shop", worker = (
        modules = [(name = "bundle.js", esModule = embed "bundle.js")],
        compatibilityDate = "2025-10-01", compatibilityFlags = ["${flag}"]))],
      sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "shop")]);`;
  writeFileSync(join(folder, "config.capnp"), config);
  return [tool(".bin/workerd"), "serve", "config.capnp", "--control-fd=1"];
};

/** Each gives the command of a server whose first line of output is JSON with its port. */
const RUNTIMES = {
  Bun: () => [tool(".bin/bun"), "--no-install", "bun.js"],
  // The file in .bin is a wrapper, which would leave the server running when it is killed.
  Deno: () => [tool("deno/deno"), "run", "--allow-net=127.0.0.1", "deno.js"],
  workerd: workerd("no_nodejs_compat"),
  "workerd, nodejs_compat": workerd("nodejs_compat"),
};

for (const [name, prepare] of Object.entries(RUNTIMES))
  describe(`the fetch adapter on ${name}`, { timeout: 120_000 }, () => {
    let server;
    let origin;

    before(async () => {
      const cwd = mkdtempSync(join(build, "fetch-"));
      cpSync(join(here, "servers"), cwd, { recursive: true });
      writeFileSync(join(cwd, "package.json"), '{ "type": "module" }');
      const [command, ...args] = await prepare(cwd);
      server = spawn(command, args, { cwd, env });
      let log = "";
      server.stderr.on("data", (text) => {
        log += text;
      });
      const [line] = await Promise.race([
        once(createInterface(server.stdout), "line"),
        once(server, "close").then(() => assert.fail(`The server ended before it listened.\n${log}`)),
      ]);
      origin = `http://127.0.0.1:${JSON.parse(line).port}`;
    });
    after(() => server?.kill("SIGKILL"));

    const get = (path, options) => fetch(origin + path, options);
    const state = async (search = "") => (await get(`/state${search}`)).json();
    const journal = async (path) => (await state()).journals[path];
    const release = (path) => state(`?release=${path}`);

    /** A scope is disposed some time after the client has its reply. The wait is shorter than `grace`. */
    async function eventually(read, wanted) {
      const end = Date.now() + 4000;
      while (Date.now() < end && !isDeepStrictEqual(await read(), wanted)) await sleep(10);
      assert.deepEqual(await read(), wanted);
    }
    const endsAs = (path, ...events) => eventually(() => journal(path), ["open", ...events, "dispose"]);

    async function staysOpen(path) {
      await sleep(150);
      assert.deepEqual(await journal(path), ["open", "commit"]);
    }

    it("gives each of many requests at once its own scoped service", async () => {
      const paths = Array.from({ length: 20 }, (_, index) => `/order/${index}`);
      const replies = await Promise.all(paths.map(async (path) => (await get(path)).json()));
      assert.deepEqual(
        replies,
        paths.map((path) => ({ path, shared: true })),
      );
      for (const path of paths) await endsAs(path, "commit");
    });

    it("commits before the reply", async () => {
      const response = await get("/text/commit");
      assert.ok((await journal("/text/commit")).includes("commit"));
      assert.equal(await response.text(), "hello");
    });

    it("keeps the headers that the runtime gives a body in memory", async () => {
      const response = await get("/text");
      // Workerd gives even such a body through its event loop, so the adapter cannot tell it from a stream.
      assert.equal(response.headers.get("content-length"), name.startsWith("workerd") ? null : "5");
      assert.match(response.headers.get("content-type"), /^text\/plain/);
      assert.equal(await response.text(), "hello");
    });

    it("ends the scope of a reply with no body", async () => {
      assert.equal((await get("/empty")).status, 204);
      assert.equal((await get("/text/head", { method: "HEAD" })).status, 200);
      await endsAs("/empty", "commit");
      await endsAs("/text/head", "commit");
    });

    for (const [what, path] of [
      ["a failed commit", "/conflict"],
      ["a handler's error", "/throw"],
    ])
      it(`makes ${what} an error reply`, async () => {
        const response = await get(path);
        assert.equal(response.status, 500);
        assert.doesNotMatch(await response.text(), /saved/);
        await endsAs(path);
      });

    it("keeps the scope open until a streamed body ends", async () => {
      const response = await get("/stream");
      await staysOpen("/stream");
      await release("/stream");
      assert.equal(await response.text(), "first last");
      await endsAs("/stream", "commit", "last chunk");
    });

    it("ends the scope when the client abandons a streamed body", async () => {
      const client = new AbortController();
      const response = await get("/endless", { signal: client.signal });
      await response.body.getReader().read();
      client.abort();
      await endsAs("/endless", "commit", "client left", "cancel");
    });

    it("keeps the scope open for work given to WaitUntil", async () => {
      assert.equal(await (await get("/later")).text(), "accepted");
      await staysOpen("/later");
      await release("/later");
      await endsAs("/later", "commit", "work");
    });

    it("has disposed every scope once, with no late error", async () => {
      await eventually(async () => (await state()).openScopes, 0);
      const { journals, errors } = await state();
      assert.deepEqual(errors, []);
      for (const [path, events] of Object.entries(journals))
        assert.equal(events.indexOf("dispose"), events.length - 1, path);
    });
  });
