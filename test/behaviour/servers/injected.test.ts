import { createServer } from "node:http";
import { createAdaptorServer } from "@hono/node-server";
import Router from "@koa/router";
import express5 from "express";
import express4 from "express4";
import Fastify from "fastify";
import { Hono } from "hono";
import Koa from "koa";
import { Container, optional, Scope } from "scopewright";
import * as onExpress from "scopewright/express";
import * as onFastify from "scopewright/fastify";
import * as onFetch from "scopewright/fetch";
import * as onHono from "scopewright/hono";
import * as onKoa from "scopewright/koa";
import * as onNode from "scopewright/node";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { post, sleep } from "../../support/client.js";
import { gate, rejected, thrown } from "../../support/helpers.js";

const { HttpServer, serve, WaitUntil } = onNode;
const LOOPBACK = { port: 0, host: "127.0.0.1" };

// Each mounts one route, which replies with what `work(values)` gives. `before` is the dependencies of an `injected`
// middleware in front of it, and with no `deps` the route is a plain one.
const express =
  (create) =>
  (app, options, { deps, work, before }) => {
    const reply = async (values, request, response) => {
      const text = await work(values);
      if (deps) await request.scope.commit();
      response.send(text);
    };
    const router = create.Router();
    const web = create()
      .use(onExpress.scopePerRequest(app, options), router)
      .use((_error, _request, response, _next) => response.sendStatus(500));
    if (before)
      router.use(onExpress.injected(before, async (_, _request, _response, next) => void setTimeout(next)));
    router.post(
      "/",
      deps
        ? onExpress.injected(deps, reply)
        : (request, response, next) => void reply({}, request, response).catch(next),
    );
    return web;
  };

const SERVERS = {
  "Express 4": express(express4),
  "Express 5": express(express5),
  Fastify(app, options, { deps, work, before }) {
    const web = Fastify().register(onFastify.scopePerRequest(app, options));
    if (before)
      web
        .register(async () => {})
        .after(() =>
          web.addHook(
            "preHandler",
            onFastify.injected(before, () => {}),
          ),
        );
    return web.register(
      async (inner) => void inner.post("/", deps ? onFastify.injected(deps, work) : async () => work({})),
    );
  },
  Hono(app, options, { deps, work, before }) {
    const web = new Hono()
      .use(onHono.scopePerRequest(app, options))
      .onError((_, context) => context.text("", 500));
    if (before) web.use(onHono.injected(before, (_, _context, next) => next()));
    const reply = async (values, context) => context.text(await work(values));
    web.post("/", deps ? onHono.injected(deps, reply) : (context) => reply({}, context));
    return createAdaptorServer({ fetch: web.fetch, overrideGlobalObjects: false });
  },
  Koa(app, options, { deps, work, before }) {
    const web = Object.assign(new Koa(), { silent: true }).use(onKoa.scopePerRequest(app, options));
    if (before) web.use(onKoa.injected(before, (_, _context, next) => next()));
    const reply = async (values, context) => Object.assign(context, { body: await work(values) });
    return web.use(
      new Router().post("/", deps ? onKoa.injected(deps, reply) : (context) => reply({}, context)).routes(),
    );
  },
  "node:http": (app, options, { deps, work }) =>
    createServer(
      onNode.scopePerRequest(
        app,
        onNode.injected(deps, async (values, _, response, scope) => {
          const text = await work(values);
          await scope.commit();
          response.end(text);
        }),
        options,
      ),
    ),
  fetch(app, options, { deps, work }) {
    const handler = onFetch.injected(deps, async (values) => new Response(await work(values)));
    return createAdaptorServer({
      fetch: onFetch.scopePerRequest(app, handler, options),
      overrideGlobalObjects: false,
    });
  },
};

async function boot(mount, { commit = () => {}, ...options } = {}) {
  const log = [];
  const onError = vi.fn();
  const app = new Container().register("tx", {
    useAsyncFactory: async () => ({}),
    deps: [],
    scope: "request",
    commit: async () =>
      log.push(
        await sleep(10)
          .then(commit)
          .then(() => "commit"),
      ),
    dispose: () => log.push("dispose"),
  });
  onTestFinished(() => app.dispose({ timeout: 5000 }));
  await serve(app, mount(app, { onError, ...options }), LOOPBACK).start();
  const ended = () => vi.waitFor(() => expect(app.inspect().scopes).toEqual([]), { interval: 5 });
  return { app, log, onError, ended, url: app.resolve(HttpServer).url };
}

describe.each(Object.keys(SERVERS))("injected, on %s", (name) => {
  const route = (parts) => (app, options) => SERVERS[name](app, options, parts);
  const deps = { tx: "tx" };

  it("resolves any dependencies, and commits before the reply", async () => {
    // biome-ignore lint/suspicious/noThenProperty: a query builder is a thenable, and must not be awaited
    const builder = { then: expect.unreachable };
    const work = ({ tx, none, scope, query }) => `${scope.resolve("tx") === tx} ${none} ${query === builder}`;
    const mount = route({ deps: { tx: "tx", none: optional("none"), scope: Scope, query: "query" }, work });
    const { url, log, ended } = await boot((app, options) =>
      mount(app.register("query", { useValue: builder }), options),
    );
    expect([(await post(url).reply).text, log[0]]).toEqual(["true undefined true", "commit"]);
    await ended();
    expect(log).toEqual(["commit", "dispose"]);
  });

  it.each([
    ["throws", { work: () => expect.unreachable() }, {}],
    ["rejects", { work: async () => expect.unreachable() }, {}],
    ["cannot commit", { work: () => "ok" }, { commit: () => expect.unreachable() }],
  ])("answers 500, with nothing committed, when the handler %s", async (_, parts, options) => {
    const { url, log, ended } = await boot(route({ deps, ...parts }), options);
    expect((await post(url).reply).status).toBe(500);
    await ended();
    expect(log).toEqual(["dispose"]);
  });

  it("holds the scope for a handler whose client has left", async () => {
    const [entered, finish] = [gate(), gate()];
    const { url, log, ended } = await boot(route({ deps, work: () => entered.open() ?? finish.promise }));
    const client = post(url);
    await entered.promise;
    client.leave();
    await sleep(30);
    finish.open(`${log.length}`);
    await ended();
    expect(log).toEqual(["commit", "dispose"]);
  });

  it("fails start() before listening if a mounted handler cannot be built, and spares other servers", async () => {
    const app = new Container();
    const broken = SERVERS[name](app, {}, { deps: { mailer: "Mailer" }, work: () => "" });
    const { url } = await boot(route({ deps, work: () => "ok" }));
    const error = await rejected("START_FAILED", serve(app, broken, LOOPBACK).start());
    expect(error.cause.errors.map(({ code, path }) => [code, path.at(-1)])).toEqual([
      ["NOT_REGISTERED", "Mailer"],
    ]);
    expect([(broken.server ?? broken).listening ?? false, (await post(url).reply).text]).toEqual([
      false,
      "ok",
    ]);
  });

  it("keeps the scope and a shutdown waiting for WaitUntil, past the grace period, and reports a rejection", async () => {
    const [entered, finish, background] = [gate(), gate(), gate()];
    const work = ({ waitUntil }) =>
      waitUntil(background.promise) ?? entered.open(waitUntil) ?? finish.promise;
    const { app, url, log, onError } = await boot(route({ deps: { ...deps, waitUntil: WaitUntil }, work }), {
      grace: 1,
    });
    const client = post(url);
    const waitUntil = await entered.promise;
    client.leave();
    await sleep(20);
    finish.open("late");
    const disposal = app.dispose();
    await sleep(60);
    expect([log, app.disposed]).toEqual([["commit"], false]);
    background.fail("no mail");
    await disposal;
    expect([log, onError.mock.calls[0][0]]).toEqual([["commit", "dispose"], "no mail"]);
    thrown("DISPOSED", () => waitUntil(Promise.resolve()));
  });

  describe.skipIf(["node:http", "fetch"].includes(name)).each([deps, undefined])(
    "as middleware before a route with the dependencies %o",
    (deps) => {
      const before = { tx: "tx" };

      it("commits once the route has succeeded, and not before", async () => {
        const { url, log, ended } = await boot(
          route({ before, deps, work: () => sleep(30).then(() => `${log}.`) }),
        );
        expect((await post(url).reply).text).toBe(".");
        await ended();
        expect(log).toEqual(["commit", "dispose"]);
      });

      it("commits nothing if the route throws", async () => {
        const { url, log, ended } = await boot(
          route({ before, deps, work: () => sleep(30).then(expect.unreachable) }),
        );
        expect((await post(url).reply).status).toBe(500);
        await ended();
        expect(log).toEqual(["dispose"]);
      });
    },
  );
});

it.each([
  [
    "Express",
    (app, options) =>
      express5().use(
        onExpress.scopePerRequest(app, options),
        onExpress.injected({ tx: "tx" }, (_, _request, response) => response.send("ok")),
      ),
  ],
  [
    "Fastify",
    (app, options) =>
      Fastify()
        .register(onFastify.scopePerRequest(app, options))
        .post(
          "/",
          onFastify.injected({ tx: "tx" }, (_, _request, reply) => reply.send("ok")),
        ),
  ],
])("answers 500 if the commit fails after a handler on %s has replied", async (_, mount) => {
  const { url, onError, ended } = await boot(mount, { commit: () => Promise.reject("conflict") });
  expect((await post(url).reply).status).toBe(500);
  await ended();
  expect(onError).not.toHaveBeenCalled();
});

it.each([
  ["returns an error", () => new Error("no"), 500, ["dispose"]],
  ["sends an error", (_, _request, reply) => reply.send(new Error("no")), 500, ["dispose"]],
  [
    "replies from a callback",
    (_, _request, reply) => void setTimeout(() => reply.code(202).send(), 30),
    202,
    ["commit", "dispose"],
  ],
])(
  "follows a Fastify handler that %s, and an onResponse hook commits nothing more",
  async (_, handler, status, events) => {
    const onResponse = onFastify.injected({ tx: "tx" }, () => sleep(10));
    const { url, log, ended } = await boot((app) =>
      Fastify()
        .register(onFastify.scopePerRequest(app))
        .post("/", { onResponse }, onFastify.injected({ tx: "tx" }, handler)),
    );
    expect((await post(url).reply).status).toBe(status);
    await ended();
    expect(log).toEqual(events);
  },
);

it("serves as an Express error handler, which commits nothing", async () => {
  const handler = onExpress.injected({ tx: "tx" }, (_, error, _request, response, _next) =>
    response.status(418).send(error),
  );
  const { url, log, ended } = await boot((app) =>
    express5().use(onExpress.scopePerRequest(app), (_request, _response, next) => next("teapot"), handler),
  );
  expect(await post(url).reply).toEqual({ status: 418, text: "teapot" });
  await ended();
  expect(log).toEqual(["dispose"]);
});

it.each(["Express 5", "Fastify", "Koa"])("lets a handler that is not mounted on %s be", async (name) => {
  const { injected } = { "Express 5": onExpress, Fastify: onFastify, Koa: onKoa }[name];
  using _warn = vi.spyOn(console, "warn").mockReturnValue();
  const { url } = await boot((app, options) => {
    const web = SERVERS[name](app, options, { deps: { tx: "tx" }, work: () => "ok" });
    injected({ mailer: "Mailer" }, () => {});
    return web;
  });
  expect((await post(url).reply).text).toBe("ok");
});

it("only warns of a Hono handler that was made before its scopePerRequest", async () => {
  const onWarning = vi.fn();
  await boot((app, options) => SERVERS.Hono(app, options, { work: () => "" }));
  const routes = new Hono().get(
    "/",
    onHono.injected({ mailer: "Mailer" }, () => new Response()),
  );
  await using app = new Container({ onWarning });
  await serve(
    app,
    createAdaptorServer({
      fetch: new Hono().use(onHono.scopePerRequest(app)).route("/", routes).fetch,
      overrideGlobalObjects: false,
    }),
    LOOPBACK,
  ).start();
  expect(onWarning.mock.calls.map(([{ code }]) => code)).toEqual(["NOT_REGISTERED"]);
});

it("refuses malformed calls, and a handler with no scopePerRequest before it", async () => {
  for (const args of [
    [],
    [["a"], () => {}],
    [{ a: undefined }, () => {}],
    [optional("a"), () => {}],
    [{}, "handler"],
  ])
    thrown("INVALID_ARGUMENT", () => onFastify.injected(...args));
  const { body } = await Fastify()
    .get(
      "/",
      onFastify.injected({}, () => "ok"),
    )
    .inject("/");
  expect(body).toContain("Put scopePerRequest(app)");
  await rejected("INVALID_ARGUMENT", onNode.run(new Container().createScope()));
});

describe("what is committed", () => {
  /** Serves what `mount` makes, and gives one request's status with the rows that were committed. */
  async function outcome(mount) {
    const rows = [];
    const app = new Container().register("tx", {
      useFactory: () => [],
      deps: [],
      scope: "request",
      commit: (pending) => void rows.push(...pending),
    });
    await serve(app, mount(app), LOOPBACK).start();
    const { status } = await fetch(app.resolve(HttpServer).url, { redirect: "manual" });
    await app.dispose();
    return [status, rows];
  }
  const deps = { tx: "tx" };
  const hono = (web) => createAdaptorServer({ fetch: web.fetch, overrideGlobalObjects: false });
  const audit = async ({ tx }, _context, next) => {
    await next();
    tx.push("audit");
  };

  it.each([
    ["ok", [200, ["late"]]],
    [new Error("no"), [500, []]],
  ])("follows a Fastify reply of %s from a callback", async (payload, expected) => {
    const handler = onFastify.injected(deps, ({ tx }, _, reply) => {
      setTimeout(() => tx.push("late") && reply.send(payload), 5);
    });
    expect(
      await outcome((app) => Fastify().register(onFastify.scopePerRequest(app)).get("/", handler)),
    ).toEqual(expected);
  });

  it("includes what an Express handler does in a callback", async () => {
    const handler = onExpress.injected(
      deps,
      ({ tx }, _, response) => void setTimeout(() => tx.push("late") && response.end(), 5),
    );
    expect(await outcome((app) => express5().use(onExpress.scopePerRequest(app), handler))).toEqual([
      200,
      ["late"],
    ]);
  });

  it("includes what a node:http handler does in a callback", async () => {
    const handler = onNode.injected(
      deps,
      ({ tx }, _, response) => void setTimeout(() => tx.push("late") && response.end(), 5),
    );
    expect(await outcome((app) => createServer(onNode.scopePerRequest(app, handler)))).toEqual([
      200,
      ["late"],
    ]);
  });

  it.each([200, 409])(
    "includes what middleware does after a route that gives %i, in Hono and Koa",
    async (status) => {
      const onBoth = [
        (app) =>
          hono(
            new Hono().use(onHono.scopePerRequest(app), onHono.injected(deps, audit)).get(
              "/",
              onHono.injected(deps, ({ tx }, context) => context.text(`${tx.push("route")}`, status)),
            ),
          ),
        (app) =>
          new Koa()
            .use(onKoa.scopePerRequest(app))
            .use(onKoa.injected(deps, audit))
            .use(
              onKoa.injected(deps, ({ tx }, context) =>
                Object.assign(context, { status, body: tx.push("route") }),
              ),
            ),
      ];
      for (const mount of onBoth) expect(await outcome(mount)).toEqual([status, ["route", "audit"]]);
    },
  );

  it.each([express4, express5])(
    "is nothing when a plain Express route throws, though a redirect follows",
    async (create) => {
      const mount = (app) =>
        create()
          .use(onExpress.scopePerRequest(app))
          .use(onExpress.injected(deps, ({ tx }, _request, _response, next) => tx.push("half") && next()))
          .get("/", () => {
            throw new Error("no");
          })
          .use((_error, _request, response, _next) => response.redirect("/form"));
      expect(await outcome(mount)).toEqual([302, []]);
    },
  );

  it("is nothing in Hono's error handler", async () => {
    const mount = (app) =>
      hono(
        new Hono()
          .use(onHono.scopePerRequest(app))
          .onError(onHono.injected(deps, ({ tx }, error, context) => context.text(`${tx.push(error)}`, 418)))
          .get("/", () => Promise.reject(new Error("no"))),
      );
    expect(await outcome(mount)).toEqual([418, []]);
  });
});

describe("start() only warns", () => {
  async function warningsAt(mount) {
    const onWarning = vi.fn();
    const app = new Container({ onWarning });
    await serve(app, mount(app), LOOPBACK).start();
    await app.dispose();
    return onWarning.mock.calls.map(([{ message }]) => message);
  }

  it("of a handler that may be another container's", async () => {
    await using other = new Container().register("theirs", { useValue: 1 });
    const warnings = await warningsAt((app) => {
      const [first, second] = [other, app].map((each) => new Hono().use(onHono.scopePerRequest(each)));
      first.get(
        "/",
        onHono.injected({ theirs: "theirs" }, (_, context) => context.text("")),
      );
      return createAdaptorServer({ fetch: second.fetch, overrideGlobalObjects: false });
    });
    expect(warnings).toEqual([expect.stringContaining("may be mounted")]);
  });

  it("of a handler with no scope before it", async () => {
    const warnings = await warningsAt(() =>
      express5().get(
        "/",
        onExpress.injected({}, () => {}),
      ),
    );
    expect(warnings).toEqual([expect.stringContaining("no request scope")]);
  });
});
