import { Agent, createServer } from "node:http";
import * as http2 from "node:http2";
import express from "express";
import Fastify from "fastify";
import { Hono } from "hono";
import { Container } from "scopewright";
import * as onExpress from "scopewright/express";
import * as onFastify from "scopewright/fastify";
import * as onHono from "scopewright/hono";
import {
  CurrentRequest,
  currentScope,
  HttpServer,
  RequestSignal,
  runInScope,
  scopePerRequest,
  serve,
} from "scopewright/node";
import { describe, expect, it, vi } from "vitest";
import { post, sleep } from "../../support/client.js";
import { gate, idle, thrown } from "../../support/helpers.js";

const LOOPBACK = { port: 0, host: "127.0.0.1" };

/** A server whose one route calls `handler(scope, reply)`. */
const SERVERS = {
  "node:http": (app, handler) =>
    createServer(scopePerRequest(app, (_, response, scope) => handler(scope, () => response.end()))),
  Express: (app, handler) =>
    express()
      .use(onExpress.scopePerRequest(app))
      .use(
        express.Router().post(
          "/",
          async (_request, _response, next) => next(),
          (request, response) => handler(request.scope, () => response.end()),
        ),
      ),
  Fastify: (app, handler) =>
    Fastify()
      .register(onFastify.scopePerRequest(app))
      .post("/", (request, reply) => handler(request.scope, () => reply.send())),
};

describe.each(Object.keys(SERVERS))("%s", (name) => {
  async function request(app, handler) {
    const entered = gate();
    const server = SERVERS[name](app, (scope, reply) => entered.open({ scope, reply }) ?? handler(reply));
    serve(app, server, LOOPBACK);
    await app.start();
    const client = post(app.resolve(HttpServer).url);
    return { client, ...(await entered.promise) };
  }

  it("keeps the scope for a handler that works on after its reply", async () => {
    await using app = new Container();
    const finish = gate();
    const { client, scope } = await request(app, async (reply) => {
      reply();
      await finish.promise;
    });
    await client.reply;
    await sleep(20);
    expect(scope.disposed).toBe(false);
    finish.open();
    await vi.waitFor(() => expect(scope.disposed).toBe(true));
  });

  it("takes a callback's reply to a client that has left as its end", async () => {
    await using app = new Container();
    const { client, scope, reply } = await request(app, () => {});
    client.leave();
    await sleep(40);
    expect([scope.disposed, scope.resolve(RequestSignal).aborted]).toEqual([false, true]);
    reply();
    await vi.waitFor(() => expect(scope.disposed).toBe(true));
  });
});

describe("Fastify", () => {
  it("keeps the scope through onSend after the client has left", async () => {
    await using app = new Container();
    const [entered, finish, sent] = [gate(), gate(), gate()];
    const server = Fastify().register(onFastify.scopePerRequest(app));
    server.post(
      "/",
      { onSend: (request) => sleep(20).then(() => sent.open(request.scope.disposed)) },
      () => entered.open() ?? finish.promise,
    );
    serve(app, server, LOOPBACK);
    await app.start();
    const client = post(app.resolve(HttpServer).url);
    await entered.promise;
    client.leave();
    await sleep(20);
    finish.open("late");
    expect(await sent.promise).toBe(false);
  });

  it("disposes the scope of an injected request", async () => {
    const app = new Container();
    let signal: AbortSignal;
    const server = Fastify().register(onFastify.scopePerRequest(app));
    server.get("/", async (request) => {
      signal = request.scope.resolve(RequestSignal);
      return "ok";
    });
    expect((await server.inject("/")).body).toBe("ok");
    await vi.waitFor(() => expect(app.inspect().scopes).toEqual([]));
    expect(signal.aborted).toBe(false);
  });
});

it.each(["GET", "HEAD"])("disposes the scope of a Hono %s whose response nobody reads", async (method) => {
  const app = new Container();
  const hono = new Hono()
    .use(onHono.scopePerRequest(app))
    .get("/", (context) => context.json({}, 201, { "x-kept": "yes" }));
  const response = await hono.request("/", { method });
  expect([response.status, response.headers.get("x-kept")]).toEqual([201, "yes"]);
  await vi.waitFor(() => expect(app.inspect().scopes).toEqual([]));
});

async function listening(app, ...servers) {
  for (const server of servers) serve(app, server, LOOPBACK);
  await app.start();
  return app.resolveAll(HttpServer).map(({ url }) => url);
}

describe("draining", () => {
  it("flushes a large response to a slow client, and tells a busy one to close", async () => {
    const app = new Container();
    const [entered, finish] = [gate(), gate()];
    const handler = async (request, response) =>
      response.end(
        request.url === "/large" ? Buffer.alloc(20e6, "a") : await (entered.open() ?? finish.promise),
      );
    const [url] = await listening(app, createServer(scopePerRequest(app, handler)));
    const busy = post(url, {}, new Agent({ keepAlive: true }));
    const large = await fetch(`${url}/large`);
    await entered.promise;
    const disposal = app.dispose();
    await sleep(50);
    finish.open("done");
    expect([(await large.text()).length, (await busy.head).headers.connection]).toEqual([20e6, "close"]);
    await disposal;
  });

  it("stops every server before it waits for requests, and before child containers", async () => {
    const log = [];
    const app = new Container();
    const child = app.createChild().register("worker", { useValue: 1, stop: () => log.push("child") });
    const finish = gate();
    const api = createServer(scopePerRequest(child, (_, response) => response.end() && finish.promise));
    await child.start();
    const [url] = await listening(app, api, createServer());
    await post(url).reply;
    const disposal = app.dispose();
    await vi.waitFor(() => expect(api.listening).toBe(false));
    await sleep(30);
    finish.open(log.push("handler"));
    await disposal;
    expect(log).toEqual(["handler", "child"]);
  });

  it("fires the signal when an HTTP/2 stream is reset, and closes an idle session", async () => {
    const app = new Container();
    const entered = gate();
    const handler = (_request, _response, scope) => entered.open(scope.resolve(RequestSignal));
    const [url] = await listening(app, http2.createServer(scopePerRequest(app, handler, { grace: 10 })));
    const session = http2.connect(url);
    const stream = session.request();
    const signal = await entered.promise;
    stream.close(http2.constants.NGHTTP2_CANCEL);
    await vi.waitFor(() => expect(signal.aborted).toBe(true));
    await app.dispose({ timeout: 5000 });
    await vi.waitFor(() => expect(session.closed).toBe(true));
  });
});

it("starts what depends on the server after it listens", async () => {
  await using app = new Container();
  const start = vi.fn((server) => server.url);
  app.register("discovery", {
    useFactory: (server) => ({
      get url() {
        return server.url;
      },
    }),
    deps: [HttpServer],
    lifetime: "singleton",
    start,
  });
  const [url] = await listening(app, createServer());
  expect(start).toHaveReturnedWith(url);
});

it.each(["Express", "Fastify"])(
  "keeps both scopes for the handler when %s has the adapter twice",
  async (name) => {
    await using app = new Container();
    const finish = gate();
    const [url] = await listening(
      app,
      name === "Express"
        ? express()
            .use(onExpress.scopePerRequest(app))
            .use(
              express()
                .use(onExpress.scopePerRequest(app))
                .post("/", (_, response) => response.end() && finish.promise),
            )
        : Fastify()
            .register(onFastify.scopePerRequest(app))
            .register(
              async (inner) =>
                void inner
                  .register(onFastify.scopePerRequest(app))
                  .post("/", (_, reply) => reply.send() && finish.promise),
            ),
    );
    await post(url).reply;
    await sleep(20);
    expect(app.inspect().scopes).toHaveLength(2);
    finish.open();
  },
);

it("keeps the scope when an Express route passes a request on to plain middleware", async () => {
  await using app = new Container();
  const entered = gate();
  const web = express()
    .use(onExpress.scopePerRequest(app))
    .post("/", async (_request, _response, next) => next())
    .use((request, response) => entered.open([request.scope, response]));
  const client = post((await listening(app, web))[0]);
  const [scope, response] = await entered.promise;
  client.leave();
  await sleep(40);
  expect(scope.disposed).toBe(false);
  response.end();
});

it("keeps each caller's own scope current when they share a construction", async () => {
  const app = new Container()
    .register("db", { useAsyncFactory: idle, lifetime: "singleton" })
    .register("seen", { useFactory: () => ({ scope: currentScope() }), deps: ["db"], lifetime: "scoped" });
  const scopes = [app.createScope(), app.createScope()];
  const seen = await Promise.all(scopes.map((scope) => runInScope(scope, () => scope.resolveAsync("seen"))));
  expect(seen.map(({ scope }) => scopes.indexOf(scope))).toEqual([0, 1]);
});

it("knows the request tokens before any server exists", () => {
  const app = new Container().register("a", { useFactory: () => 1, deps: [CurrentRequest, RequestSignal] });
  expect(app.validate()).toEqual([]);
  expect(
    app.register("one", { useFactory: () => 1, deps: [RequestSignal], lifetime: "singleton" }).validate()[0]
      .code,
  ).toBe("CAPTIVE");
});

it("has a current scope only inside runInScope", async () => {
  const scope = new Container().createScope();
  expect(await runInScope(scope, () => idle().then(currentScope))).toBe(scope);
  thrown("NO_SCOPE", currentScope);
});

it("listens last and stops first, with a server of its own for each fork", async () => {
  const log = [];
  const app = new Container();
  serve(
    app,
    () =>
      createServer()
        .on("listening", () => log.push("listen"))
        .on("close", () => log.push("close")),
    LOOPBACK,
  );
  app.register("db", { useValue: 1, start: () => log.push("start"), stop: () => log.push("stop") });
  for (const fork of [app.fork(), app.fork()]) {
    await fork.start();
    expect(fork.resolve(HttpServer).url).toMatch(/^http:\/\/127.0.0.1:\d+$/);
    await fork.dispose();
    expect(log.splice(0)).toEqual(["start", "listen", "close", "stop"]);
  }
});

it("refuses malformed calls", () => {
  const app = new Container();
  for (const call of [
    () => scopePerRequest(app),
    () => onExpress.scopePerRequest({}),
    () => onHono.scopePerRequest(app, { grase: 1 }),
    () => onFastify.scopePerRequest(new Container({ scopes: ["job"] })),
    () => runInScope(undefined, () => {}),
    () => serve(app, {}, LOOPBACK),
    () => serve(app, createServer(), 3000),
  ]) {
    thrown("INVALID_ARGUMENT", call);
  }
});
