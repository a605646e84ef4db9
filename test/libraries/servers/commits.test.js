// A reply waits for its commit behind the plugins that wrap replies, and the check before listening sees through wrappers.
import assert from "node:assert/strict";
import { it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import compress from "@fastify/compress";
import otel from "@fastify/otel";
import compression from "compression";
import express4 from "express";
import session from "express-session";
import express5 from "express5";
import Fastify from "fastify";
import Koa from "koa";
import compose from "koa-compose";
import { Container } from "scopewright";
import * as forExpress from "scopewright/express";
import * as forFastify from "scopewright/fastify";
import * as forKoa from "scopewright/koa";
import { HttpServer, serve } from "scopewright/node";

const LOOPBACK = { port: 0, host: "127.0.0.1" };
const LARGE = "scopewright ".repeat(2000);
const needs = { tx: "tx" };

function onExpress(express, pluginsFirst, isBehind) {
  return (app) => {
    const plugins = [compression(), session({ secret: "test", resave: false, saveUninitialized: false })];
    const ours = [
      forExpress.scopePerRequest(app),
      forExpress.injected(needs, (_, _req, _res, next) => next()),
    ];
    const reply = (req, res) => {
      req.session.visited = true;
      res.status(201).send(LARGE);
    };
    return express()
      .use(pluginsFirst ? [plugins, ours] : [ours, plugins])
      .post("/", isBehind ? reply : forExpress.injected(needs, async (_, req, res) => reply(req, res)))
      .use((error, _req, res, _next) => res.status(500).send(error.message));
  };
}

const SERVERS = {
  async Fastify(app) {
    const web = Fastify().setErrorHandler((error, _request, reply) => reply.send(error.message));
    await web.register(compress).register(forFastify.scopePerRequest(app));
    web.post(
      "/",
      forFastify.injected(needs, async (_, _request, reply) => reply.code(201).send(LARGE)),
    );
    return { web };
  },
};
for (const [version, express] of Object.entries({ 4: express4, 5: express5 }))
  for (const pluginsFirst of [true, false])
    for (const isBehind of [true, false])
      SERVERS[
        `Express ${version}, plugins ${pluginsFirst ? "first" : "last"}, ${isBehind ? "plain" : "injected"} route`
      ] = (app) => ({
        web: onExpress(express, pluginsFirst, isBehind)(app),
      });

for (const [name, mount] of Object.entries(SERVERS)) {
  it(`${name}: a compressed reply waits for its commit`, async (test) => {
    const [saved, warnings] = [[], []];
    const app = new Container({ onWarning: ({ code }) => warnings.push(code) }).register("tx", {
      useFactory: () => ({}),
      scope: "request",
      async commit() {
        await sleep(30);
        if (saved.length > 0) throw new Error("conflict");
        saved.push("row");
      },
    });
    test.after(() => app.dispose({ timeout: 5000 }));
    await serve(app, (await mount(app)).web, LOOPBACK).start();
    const post = () =>
      fetch(app.resolve(HttpServer).url, { method: "POST", headers: { "accept-encoding": "gzip" } });

    const first = await post();
    assert.deepEqual(
      [first.status, saved.length, first.headers.get("content-encoding"), first.headers.has("set-cookie")],
      [201, 1, "gzip", name !== "Fastify"],
    );
    assert.equal(await first.text(), LARGE);
    const second = await post();
    assert.deepEqual([second.status, await second.text(), warnings], [500, "conflict", []]);
  });
}

it("checks the routes under @fastify/otel, though only the error handler can be seen", async () => {
  const app = new Container();
  const web = Fastify();
  await web
    .register(new otel.FastifyOtelInstrumentation().plugin())
    .register(forFastify.scopePerRequest(app));
  web.setErrorHandler(forFastify.injected({}, (_, error, _request, reply) => reply.send(error)));
  web.get(
    "/",
    forFastify.injected({ mailer: "Mailer" }, () => "ok"),
  );
  await assert.rejects(
    serve(app, web, LOOPBACK).start(),
    ({ cause }) => cause.errors[0].code === "NOT_REGISTERED",
  );
});

it("warns of a broken handler behind koa-compose", async () => {
  const warnings = [];
  const app = new Container({ onWarning: ({ path }) => warnings.push(path.at(-1)) });
  const web = new Koa()
    .use(forKoa.scopePerRequest(app))
    .use(compose([forKoa.injected({ mailer: "Mailer" }, () => {})]));
  await serve(app, web, LOOPBACK).start();
  await app.dispose();
  assert.deepEqual(warnings, ["Mailer"]);
});
