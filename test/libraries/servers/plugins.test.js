// Runs one application for each framework with and without its adapter, and compares all that can be seen of the two.
import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { on, once } from "node:events";
import { request } from "node:http";
import { connect } from "node:net";
import { after, before, describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { gunzipSync } from "node:zlib";
import { WebSocket } from "ws";

const host = "127.0.0.1";

function launch(program, mode, variant) {
  const child = fork(`programs/${program}.js`, [mode, variant], { execArgv: ["--no-warnings"] });
  async function message(matches) {
    for await (const [each] of on(child, "message")) if (matches(each)) return each;
  }
  const server = {
    child,
    noted: (text) => message(({ note }) => note === text),
    async report(command = "report") {
      child.send(command);
      return (await message(({ report }) => report)).report;
    },
  };
  server.ready = message(({ port }) => port).then(({ port }) => Object.assign(server, { port }));
  return server;
}

function open({ port }, path, options) {
  // Many of these connections are cut on purpose.
  return request({ host, port, path, agent: false, ...options }).on("error", () => {});
}

async function replyTo(outgoing) {
  const [response] = await once(outgoing, "response");
  const chunks = [];
  response.on("data", (chunk) => chunks.push(chunk)).on("error", () => {});
  await new Promise((resolve) => response.once("close", resolve));
  const { date: _date, ...headers } = response.headers;
  const encoding = headers["content-encoding"];
  const text = `${encoding === "gzip" ? gunzipSync(Buffer.concat(chunks)) : Buffer.concat(chunks)}`;
  return { status: response.statusCode, headers, encoding, text, complete: response.complete };
}

const get = (path, options) => (server) => replyTo(open(server, path, options).end());
const post = (path, type, text) => (server) =>
  replyTo(open(server, path, { method: "POST", headers: { "content-type": type } }).end(text));

/** Sends a request, and leaves when the application has noted `text`. */
const leave = (path, text, options, start) => async (server) => {
  const noted = server.noted(text);
  const outgoing = open(server, path, options);
  if (start) outgoing.write(start);
  else outgoing.end();
  await noted;
  await sleep(20);
  outgoing.destroy();
  return {};
};

const cancel = (path) => async (server) => {
  const [response] = await once(open(server, path).end(), "response");
  const [chunk] = await once(response, "data");
  response.destroy();
  return { status: response.statusCode, text: `${chunk}` };
};

const talk =
  (end) =>
  async ({ port }) => {
    const socket = new WebSocket(`ws://${host}:${port}/socket`);
    await once(socket, "open");
    const heard = [];
    for (const word of ["one", "two"]) {
      await sleep(30);
      socket.send(word);
      heard.push(`${await once(socket, "message").then(([data]) => data)}`);
    }
    end(socket);
    const [code] = await once(socket, "close");
    return { text: heard.join(), code };
  };

async function pipelined({ port }) {
  const socket = connect(port, host);
  const head = "GET /ok HTTP/1.1\r\nHost: test\r\n";
  socket.write(`${`${head}\r\n`.repeat(14)}${head}Connection: close\r\n\r\n`);
  return { replies: (await socket.toArray()).join("").match(/HTTP\/1.1 200/g).length };
}

async function abortBody(server) {
  const outgoing = open(server, "/parsed", {
    method: "POST",
    headers: { "content-type": "application/json", expect: "100-continue" },
  });
  await once(outgoing, "continue");
  await new Promise((resolve) => outgoing.write("{", resolve));
  await sleep(50);
  outgoing.destroy();
  return {};
}

async function refusedUpgrade({ port }) {
  const socket = new WebSocket(`ws://${host}:${port}/missing`).on("error", () => {});
  return { code: await new Promise((resolve) => socket.once("close", resolve)) };
}

const MULTIPART = "multipart/form-data; boundary=edge";
const FILE = `--edge\r\nContent-Disposition: form-data; name="file"; filename="a.txt"\r\n\r\n${"a".repeat(200_000)}`;
const OK = { status: 200, text: "ok" };
const OUTLASTED = { notes: ["waiting", "outlasted"] };
const HOLD_UP = { "x-hold-up": "yes" };
const HELD_UP = { notes: ["held up"] };
const CANCELLED = { status: 200, text: "chunk 1;" };

/** For each way that a request can go: what the client does, and part of what has to come of it. */
const COMMON = {
  "a reply": [get("/ok"), OK],
  "a HEAD request": [get("/ok", { method: "HEAD" }), { status: 200, text: "" }],
  "a throw": [get("/throw"), { status: 500 }],
  "a rejection": [get("/reject"), { status: 500 }],
  "no route": [get("/missing"), { status: 404 }],
  "an injected reply": [get("/injected/ok"), OK],
  "an injected rejection": [get("/injected/reject"), { status: 500 }],
  "a JSON body": [post("/parsed", "application/json", '{"a":1}'), { text: '{"a":1}' }],
  "a malformed JSON body": [post("/parsed", "application/json", "{"), { complete: true }],
  "a form": [post("/parsed", "application/x-www-form-urlencoded", "a=1"), { text: '{"a":"1"}' }],
  "an upload": [post("/upload", MULTIPART, `${FILE}\r\n--edge--\r\n`), { text: "200000 bytes" }],
  "an aborted upload": [
    leave("/upload", "uploading", { method: "POST", headers: { "content-type": MULTIPART } }, FILE),
    { notes: ["uploading"] },
  ],
  "a compressed reply": [get("/large", { headers: { "accept-encoding": "gzip" } }), { encoding: "gzip" }],
  "an abort, then a reply": [leave("/slow", "waiting"), OUTLASTED],
  "an abort, then a rejection": [leave("/slow-reject", "waiting"), OUTLASTED],
  "an abort, then an injected reply": [leave("/injected/slow", "waiting"), OUTLASTED],
  "an abort, then a compressed reply": [
    leave("/slow", "waiting", { headers: { "accept-encoding": "gzip" } }),
    OUTLASTED,
  ],
  "an abort, then a stream": [leave("/slow-stream", "waiting"), OUTLASTED],
  "an abort before the adapter, then a reply": [leave("/ok", "held up", { headers: HOLD_UP }), HELD_UP],
  "an abort before the adapter, then a throw": [leave("/throw", "held up", { headers: HOLD_UP }), HELD_UP],
  "an abort before the adapter, then no route": [leave("/missing", "held up", { headers: HOLD_UP }), HELD_UP],
  "an abort before the adapter, then a body to parse": [
    leave(
      "/parsed",
      "held up",
      { method: "POST", headers: { ...HOLD_UP, "content-type": "application/json" } },
      "{",
    ),
    HELD_UP,
  ],
  "an abort while the body is parsed": [abortBody, { notes: [] }],
  "a stream": [get("/stream/whole"), { text: "chunk 1;chunk 2;chunk 3;", complete: true }],
  "a stream that breaks": [get("/stream/broken"), { status: 200 }],
  "a cancelled stream": [cancel("/stream/endless"), CANCELLED],
  "15 pipelined requests": [pipelined, { replies: 15, opened: 15 }],
  "a WebSocket that closes cleanly": [
    talk((socket) => socket.close(1000)),
    { text: "echo one,echo two", notes: ["closed 1000"] },
  ],
  "a WebSocket that the server closes": [
    talk((socket) => socket.send("bye")),
    { code: 1000, notes: ["closed 1000"] },
  ],
  "a WebSocket that is cut": [
    talk((socket) => socket.terminate()),
    { text: "echo one,echo two", notes: ["closed 1006"] },
  ],
  "a WebSocket with no route": [refusedUpgrade, { notes: [] }],
};

const EXPRESS = {
  "a reply under a wrapper that catches": [get("/wrapped/ok"), OK],
  "a rejection under a wrapper that catches": [get("/wrapped/reject"), { status: 500, text: "rejected" }],
  "an abort under a wrapper that catches": [leave("/wrapped/slow", "waiting"), OUTLASTED],
  "a reply from a callback": [get("/callback"), OK],
  "a skipped route": [get("/skipped"), OK],
  "a router": [get("/router/ok"), OK],
  "a sub-app": [get("/sub-app/ok"), OK],
};

const APPLICATIONS = [
  [
    "Express 4",
    "express",
    "4",
    { ...EXPRESS, "a rejection": [leave("/reject", "unhandled"), { errors: ["unhandled: rejected"] }] },
  ],
  ["Express 4 with express-async-errors", "express", "4 with express-async-errors", EXPRESS],
  ["Express 5", "express", "5", EXPRESS],
  [
    "Fastify",
    "fastify",
    "",
    {
      "a reply from a callback": [get("/callback"), OK],
      "a reply from a hook": [get("/from-hook"), OK],
      "a hijacked reply": [get("/hijacked"), OK],
      "a returned stream that is cancelled": [cancel("/returned/endless"), CANCELLED],
    },
  ],
  [
    "Hono",
    "hono",
    "",
    {
      "a cancelled event stream": [cancel("/events"), { notes: ["left"] }],
      "a sub-app": [get("/sub-app/ok"), OK],
    },
  ],
  ["Koa", "koa", "", { "a hijacked reply": [get("/hijacked"), OK] }],
];

const isOurs = (span) => / - scopewright \(/.test(span);
/** Fastify names the span of an anonymous function after all the plugins before it, ours among them. */
const othersOf = (spans) =>
  spans
    .filter((span) => !isOurs(span))
    .map((span) => span.replace(" -> scopewright ", " "))
    .toSorted();

for (const [title, program, variant, own] of APPLICATIONS) {
  describe(title, () => {
    let servers;
    before(
      async () => {
        servers = ["without", "with"].map((mode) => launch(program, mode, variant));
        await Promise.all(servers.map(({ ready }) => ready));
      },
      { timeout: 60_000 },
    );
    after(() => {
      for (const { child } of servers) child.kill("SIGKILL");
    });

    for (const [name, [act, expected]] of Object.entries({ ...COMMON, ...own })) {
      it(`is the same with the adapter: ${name}`, { timeout: 15_000 }, async () => {
        const [plain, adapted] = await Promise.all(
          servers.map(async (server) => ({ ...(await act(server)), ...(await server.report()) })),
        );
        const { opened, disposed } = adapted;
        assert.deepEqual(adapted, { ...adapted, opened: 1, ...expected });
        assert.deepEqual({ ...adapted, spans: othersOf(adapted.spans) }, { ...plain, opened, disposed });
        assert.equal(disposed, opened, "A scope is still open.");
      });
    }

    it("is traced, and any span of the adapter has a short name", { timeout: 15_000 }, async () => {
      await get("/ok")(servers[1]);
      const { spans } = await servers[1].report();
      assert.ok(
        spans.some((span) => span.includes("/ok")),
        `${spans}`,
      );
      const ours = {
        express: ["middleware - scopewright (0)"],
        fastify: ["onRequest - scopewright (0)"],
        hono: [],
        koa: ["middleware - scopewright (0)"],
      };
      assert.deepEqual(spans.filter(isOurs), ours[program]);
    });

    if (program === "fastify")
      it("lists the plugin as scopewright", { timeout: 15_000 }, async () => {
        assert.match((await get("/plugins")(servers[1])).text, /^├─. scopewright \d+ ms$/m);
      });

    it("has nothing left to wait for at shutdown", { timeout: 15_000 }, async () => {
      const { errors, warnings } = await servers[1].report("stop");
      assert.deepEqual({ errors, warnings }, { errors: [], warnings: [] });
    });
  });
}
