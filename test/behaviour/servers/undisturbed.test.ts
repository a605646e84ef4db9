import { once } from "node:events";
import { Agent } from "node:http";
import * as http2 from "node:http2";
import { connect } from "node:net";
import { PassThrough } from "node:stream";
import { createAdaptorServer } from "@hono/node-server";
import express5 from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";
import Koa from "koa";
import { Container } from "scopewright";
import * as onExpress from "scopewright/express";
import * as onFastify from "scopewright/fastify";
import * as onFetch from "scopewright/fetch";
import * as onHono from "scopewright/hono";
import * as onKoa from "scopewright/koa";
import { currentScope, HttpServer, optionalScope, scopePerRequest, serve } from "scopewright/node";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { post, sleep } from "../../support/client.js";
import { FRAMEWORKS } from "../../support/frameworks.js";
import { gate } from "../../support/helpers.js";

const PATIENT = { grace: 60_000 };

async function listen(app, server, host = "127.0.0.1") {
  onTestFinished(() => app.dispose({ timeout: 2000 }).catch(() => {}));
  await serve(app, server, { port: 0, host }).start();
  return app.resolve(HttpServer).url;
}

const noScopes = (app) =>
  vi.waitFor(() => expect(app.inspect().scopes).toEqual([]), { interval: 5, timeout: 5000 });

it.each([
  [
    "node:http2",
    (app, wait, options) => {
      const listener = scopePerRequest(app, async (_, response) => response.end(), options);
      return http2.createServer((request, response) => wait().then(() => listener(request, response)));
    },
  ],
  [
    "Fastify",
    (app, wait, options) =>
      Fastify({ http2: true })
        .addHook("onRequest", wait)
        .register(onFastify.scopePerRequest(app, options))
        .get("/", async () => "ok"),
  ],
  [
    "Koa",
    (app, wait, options) =>
      http2.createServer(
        new Koa()
          .use((_, next) => wait().then(next))
          .use(onKoa.scopePerRequest(app, options))
          .callback(),
      ),
  ],
  [
    "Hono",
    (app, wait, options) => {
      const { fetch } = new Hono()
        .use((_, next) => wait().then(next))
        .use(onHono.scopePerRequest(app, options));
      return createAdaptorServer({ fetch, createServer: http2.createServer, overrideGlobalObjects: false });
    },
  ],
])(
  "%s disposes the scope of an HTTP/2 request that was cancelled during an earlier hook",
  async (_, mount) => {
    const [app, entered, resume, opened] = [new Container(), gate(), gate(), gate()];
    const session = http2.connect(
      await listen(
        app,
        mount(app, () => entered.open() ?? resume.promise, { ...PATIENT, setup: opened.open }),
      ),
    );
    const stream = session.request();
    await entered.promise;
    stream.close(http2.constants.NGHTTP2_CANCEL);
    await sleep(30);
    resume.open();
    await opened.promise;
    await noScopes(app);
    await app.dispose({ timeout: 2000 });
  },
);

describe("Fastify", () => {
  it.each([
    ["has begun", "first", (reply, body) => reply.send(body)],
    ["has no first byte", "", (reply, body) => reply.send(body)],
    ["comes after it has left", "", (reply, body) => sleep(60).then(() => reply.send(body))],
  ])("ends the scope when the client cancels a stream that %s", async (_, first, send) => {
    const [app, entered] = [new Container(), gate()];
    const web = Fastify().register(onFastify.scopePerRequest(app, PATIENT));
    web.post("/", async (_request, reply) => {
      const body = new PassThrough();
      entered.open(body.write(first));
      return send(reply, body);
    });
    const client = post(await listen(app, web));
    await entered.promise;
    await sleep(20);
    client.leave();
    await noScopes(app);
  });

  it.each(["serve", "close"])("runs a plugin's onClose after a request's rollback, under %s", async (how) => {
    const log = [];
    const app = new Container().register("tx", {
      useFactory: () => ({}),
      lifetime: "scoped",
      dispose: () => sleep(80).then(() => log.push("rollback")),
    });
    const web = Fastify()
      .register(onFastify.scopePerRequest(app))
      .register(async (plugin) => void plugin.addHook("onClose", async () => log.push("pool")))
      .post("/", async ({ scope }) => scope.resolve("tx"));
    await post(how === "serve" ? await listen(app, web) : await web.listen({ port: 0, host: "127.0.0.1" }))
      .reply;
    await (how === "serve" ? app.dispose() : web.close());
    expect(log).toEqual(["rollback", "pool"]);
  });

  it("cuts the connections of its second address for localhost too", async () => {
    // Not every machine has two addresses for localhost, so this stands in for the resolver.
    const { default: dns } = await import("node:dns");
    const { lookup } = dns;
    const addresses = ["127.0.0.1", "127.0.0.2"].map((address) => ({ address, family: 4 }));
    const stub = vi
      .spyOn(dns, "lookup")
      .mockImplementation((host, options, callback) =>
        host === "localhost"
          ? options.all
            ? callback(null, addresses)
            : lookup("127.0.0.1", options, callback)
          : lookup(host, options, callback),
      );
    onTestFinished(() => stub.mockRestore());
    const [app, entered] = [new Container(), gate()];
    const web = Fastify()
      .register(onFastify.scopePerRequest(app))
      .post("/", () => entered.open() ?? gate().promise);
    const { port } = new URL(await listen(app, web, "localhost"));
    const silent = connect(port, "127.0.0.2").resume();
    const stuck = post(`http://127.0.0.2:${port}`);
    await entered.promise;
    await Promise.all([
      app.dispose({ timeout: 100 }).catch(() => {}),
      once(silent, "close"),
      expect(stuck.reply).rejects.toThrow(),
    ]);
  });

  it("is named scopewright", async () => {
    const web = await Fastify().register(onFastify.scopePerRequest(new Container()));
    expect([web.pluginName, web.printPlugins()]).toEqual([
      "fastify -> scopewright",
      expect.stringMatching(/ scopewright \d/),
    ]);
  });

  it("has the current scope in onRequestAbort", async () => {
    const [app, entered, aborted] = [new Container(), gate(), gate()];
    const onRequestAbort = async (request) => aborted.open(optionalScope() === request.scope);
    const web = Fastify()
      .register(onFastify.scopePerRequest(app))
      .get("/", { onRequestAbort }, () => entered.open() ?? aborted.promise);
    const socket = connect(new URL(await listen(app, web)).port, "127.0.0.1");
    socket.write("GET / HTTP/1.1\r\nhost: a\r\n\r\n");
    await entered.promise;
    socket.destroy();
    expect(await aborted.promise).toBe(true);
  });
});

it("has the current scope in the pull of a web stream on Hono", async () => {
  const app = new Container();
  const web = new Hono().use(onHono.scopePerRequest(app)).post("/", (context) => {
    let count = 0;
    const pull = async (controller) => {
      await sleep(2);
      controller.enqueue(Buffer.from(`${optionalScope() === context.var.scope} `));
      if (++count === 5) controller.close();
    };
    return context.body(new ReadableStream({ pull }, { highWaterMark: 0 }));
  });
  const url = await listen(app, createAdaptorServer({ fetch: web.fetch, overrideGlobalObjects: false }));
  expect((await post(url).reply).text).toBe("true ".repeat(5));
});

it("leaves a plain body on the quick path of @hono/node-server", async () => {
  const app = new Container();
  const globals = { Request, Response };
  onTestFinished(() => void Object.defineProperties(globalThis, Object.getOwnPropertyDescriptors(globals)));
  const read = vi.fn();
  const web = new Hono()
    .use(onHono.scopePerRequest(app))
    .post("/", () => Object.defineProperty(new Response("ok"), "body", { get: read }));
  expect((await post(await listen(app, createAdaptorServer({ fetch: web.fetch }))).reply).text).toBe("ok");
  expect(read).not.toHaveBeenCalled();
});

it("passes a fetch handler's arguments, response and error through, and has a worker wait for the disposal", async () => {
  const app = new Container();
  const waits = [];
  const handler = onFetch.scopePerRequest(app, (_, _scope, env) =>
    env.fails ? Promise.reject(env) : Response.json(env, { status: 201 }),
  );
  const call = (env) =>
    handler(new Request("http://localhost/"), env, { waitUntil: (work) => waits.push(work) });
  const response = await call({ a: 1 });
  await expect(call({ fails: true })).rejects.toEqual({ fails: true });
  await Promise.all(waits);
  expect([waits.length, app.inspect().scopes]).toEqual([2, []]);
  expect([response.status, response.headers.get("content-type"), await response.text()]).toEqual([
    201,
    "application/json",
    '{"a":1}',
  ]);
});

describe.each(Object.keys(FRAMEWORKS))("%s", (framework) => {
  it("drains with faked timers", async () => {
    const [app, entered, finish] = [new Container(), gate(), gate()];
    const url = await listen(
      app,
      FRAMEWORKS[framework](app, PATIENT, (_, { slow }) =>
        slow ? (entered.open() ?? finish.promise) : "ok",
      ),
    );
    await post(url, {}, new Agent({ keepAlive: true })).reply;
    const slow = post(url, { slow: true });
    await entered.promise;
    vi.useFakeTimers();
    try {
      const disposal = app.dispose();
      slow.leave();
      await once(slow.outgoing, "close").catch(() => {});
      finish.open("late");
      await disposal;
    } finally {
      vi.useRealTimers();
    }
    expect(app.disposed).toBe(true);
  }, 10_000);

  it("adds no warning of listeners for 15 pipelined requests", async () => {
    const [app, finish] = [new Container(), gate()];
    const handle = vi.fn(() => finish.promise);
    const socket = connect(
      new URL(await listen(app, FRAMEWORKS[framework](app, {}, handle))).port,
      "127.0.0.1",
    ).resume();
    const counts = [];
    app
      .resolve(HttpServer)
      .server.on("request", (request) => counts.push(request.socket.listenerCount("close")));
    socket.write(
      "POST / HTTP/1.1\r\nhost: a\r\ncontent-type: application/json\r\ncontent-length: 2\r\n\r\n{}".repeat(
        15,
      ),
    );
    await vi.waitFor(() => expect(handle).toHaveBeenCalledTimes(15));
    finish.open("ok");
    await noScopes(app);
    // Koa's own on-finished shares one listener too.
    expect(Math.max(...counts)).toBeLessThanOrEqual(10);
    socket.destroy();
  });
});

it.each([express4, express5])(
  "gives an Express app its own scope back from a sub-app (%#)",
  async (express) => {
    const named = (name) => new Container().register("name", { useValue: name });
    const seen = [];
    const note = (request, _response, next) => {
      seen.push([request.scope, currentScope()].map((scope) => scope.resolve("name")).join());
      setTimeout(next);
    };
    const app = named("parent");
    const sub = express().use(onExpress.scopePerRequest(named("sub")), note, express().use(note));
    const web = express()
      .use(onExpress.scopePerRequest(app), sub, note)
      .post(
        "/",
        note,
        onExpress.injected({ name: "name" }, ({ name }, _, response) => response.send(name)),
      );
    expect((await post(await listen(app, web)).reply).text).toBe("parent");
    expect(seen).toEqual(["sub,sub", "sub,sub", "parent,parent", "parent,parent"]);
  },
);
