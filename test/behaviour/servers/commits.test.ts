// When a request commits, in the cases that the matrix has no axis for.

import { once } from "node:events";
import { createServer } from "node:http";
import * as http2 from "node:http2";
import { connect } from "node:net";
import { PassThrough } from "node:stream";
import express5 from "express";
import express4 from "express4";
import Fastify from "fastify";
import Koa from "koa";
import { AfterCommit, type Scope } from "scopewright";
import * as onExpress from "scopewright/express";
import * as onFastify from "scopewright/fastify";
import * as onKoa from "scopewright/koa";
import * as onNode from "scopewright/node";
import { describe, expect, it, vi } from "vitest";
import { sleep } from "../../support/client.js";
import { gate } from "../../support/helpers.js";
import { boot, FAILS, needs, only, outcome, SAVED } from "../../support/server.js";

describe.each([
  ["Express 4", express4],
  ["Express 5", express5],
])("on %s", (_, express) => {
  const chain =
    (...layers) =>
    (app, options) =>
      express()
        .set("env", "test")
        .use(onExpress.scopePerRequest(app, options), ...layers);
  const handler = (run) =>
    onExpress.injected(needs, (_, request, response, next) => run(response, next, request));
  const begin = () => handler((_response, next) => next());
  const route = (run) => express.Router().post("/", run);

  it("gives a failed commit to the error handler, without the headers of the reply", async () => {
    const create = (response) => void response.set("x-kept", "1").location("/orders/1").status(201).json({});
    const onError = (error, _request, response, _next) => response.send(error.message);
    for (const layers of [[handler(create)], [begin(), route((_, response) => create(response))]]) {
      const { status, text, headers } = await outcome(chain(...layers, onError), FAILS);
      expect([status, text, headers.location, headers["x-kept"]]).toEqual([500, "conflict", undefined, "1"]);
      expect(headers["content-type"]).toContain("text/html");
    }
  });

  it("keeps the reply through a next() that follows it", async () => {
    const replies = handler((response, next) => response.status(201).json("made") && next());
    const guarded = (_request, response) => response.headersSent || response.sendStatus(404);
    for (const rest of [[], [guarded]])
      expect(await outcome(chain(replies, ...rest))).toMatchObject({ status: 201, text: '"made"', ...SAVED });
    const seen = await outcome(chain(replies, (_request, response) => response.sendStatus(404)));
    expect(seen).toMatchObject({
      status: 201,
      text: '"made"',
      saved: 1,
      errors: [expect.stringContaining("only once")],
    });
    expect(await outcome(chain(replies), FAILS)).toMatchObject({ status: 500 });
  });

  it("tells of no success when a handler throws after its reply, and keeps an error reply", async () => {
    const throwing = (status) => handler((response) => response.sendStatus(status) && expect.unreachable());
    const quiet = (_error, _request, response, _next) => response.headersSent || response.sendStatus(500);
    expect(await outcome(chain(throwing(201), quiet))).toMatchObject({ status: 500, saved: 0 });
    expect(await outcome(chain(throwing(422), quiet))).toMatchObject({ status: 422, saved: 0 });
    const forgetsToReturn = handler((response) => response.sendStatus(400) && response.json("made"));
    expect(await outcome(chain(forgetsToReturn, quiet))).toMatchObject({ status: 400, saved: 0 });
  });

  it("leaves its reply to a handler that has caught its own commit's failure", async () => {
    const careful = handler((response, _next, { scope }) =>
      scope.commit().catch(() => response.redirect("/again")),
    );
    expect(await outcome(chain(careful), FAILS)).toMatchObject({ status: 302, errors: ["conflict"] });
  });

  it("does not hold the reply of a handler that goes on awaiting, and warns once", async () => {
    const goOn = gate();
    const { ask, seen, ended } = await boot(
      chain(handler((response) => response.send("ok") && goOn.promise)),
    );
    for (const _ of [1, 2]) expect(await ask()).toMatchObject({ text: "ok", savedFirst: false });
    goOn.open();
    await ended();
    expect(seen).toMatchObject({ saved: 2, warnings: ["REPLIED_BEFORE_COMMIT"] });
  });

  it("does not warn of a stream that follows a commit by hand", async () => {
    const careful = handler(async (response, _next, { scope }) => {
      await scope.commit();
      response.write("a");
      response.end(await sleep(1));
    });
    expect(await outcome(chain(careful))).toMatchObject({ text: "a", ...SAVED });
    const hasty = handler((response) => response.flushHeaders() ?? sleep(1).then(() => response.end()));
    expect(await outcome(chain(hasty))).toMatchObject({ saved: 1, warnings: ["REPLIED_BEFORE_COMMIT"] });
  });

  it("holds a reply whose work began after the handler did", async () => {
    const late = onExpress.injected(
      {},
      (_, { scope }, response) => scope.resolve("tx") && response.send("ok"),
    );
    expect(await outcome(chain(late))).toMatchObject({ text: "ok", ...SAVED });
  });

  it("does not touch the response of a request with nothing to commit", async () => {
    const plain = ({ end }, response) => response.json(end === response.end);
    const note = (request, response, next) => next(void Object.assign(request, { end: response.end }));
    expect(
      await outcome(
        chain(
          note,
          onExpress.injected({}, (_, ...args) => plain(...args)),
        ),
      ),
    ).toMatchObject({ text: "true" });
  });

  it("rolls back when plain middleware throws and the error handler redirects, but not if that mends the error", async () => {
    const throwing = () => expect.unreachable();
    const redirect = (_error, _request, response, _next) => response.redirect("/form");
    const mend = (_error, _request, _response, next) => next();
    const reply = (_request, response) => response.send("ok");
    expect(await outcome(chain(begin(), throwing, redirect))).toMatchObject({
      status: 302,
      saved: 0,
      warnings: [],
    });
    for (const last of [reply, handler((response) => response.send("ok"))])
      expect(await outcome(chain(begin(), throwing, mend, last))).toMatchObject({ text: "ok", ...SAVED });
  });

  it("sends the redirect of an injected error handler", async () => {
    const onError = onExpress.injected(needs, (_, _error, _request, response, _next) =>
      response.redirect("/login"),
    );
    expect(await outcome(chain(() => expect.unreachable(), onError))).toMatchObject({
      status: 302,
      saved: 0,
      warnings: [],
    });
  });

  it("keeps a reply through a catch-all that makes an error after it", async () => {
    const replies = express.Router().use(handler((response, next) => response.send("ok") && next()));
    const missing = (_request, _response, next) => next(new Error("not found"));
    const onError = (_error, _request, response, _next) => response.headersSent || response.sendStatus(404);
    expect(await outcome(chain(replies, missing, onError))).toMatchObject({ text: "ok", ...SAVED });
  });

  it("does not warn when a parent's work begins inside a sub-app's route", async () => {
    let parent: Scope;
    const note = onExpress.injected({}, (_, { scope }, _response, next) => {
      parent = scope;
      next();
    });
    const inner = handler((response) => sleep(1).then(() => parent.resolve("tx") && response.send("ok")));
    const mount = (app, options) => chain(note, chain(inner)(app.createChild(), options))(app, options);
    expect(await outcome(mount)).toMatchObject({ ...SAVED, saved: 2 });
  });

  it("rolls back for an error that goes past the handler's own next", async () => {
    const render = handler((response) => response.format({}));
    const onError = (error, _request, response, _next) => response.sendStatus(error.status);
    expect(await outcome(chain(render, onError))).toMatchObject({ status: 406, saved: 0 });
  });

  it("commits when the handler's reply beats a slow error handler's", async () => {
    const racing = handler(
      (response, _next, request) => request.next("late") ?? sleep(1).then(() => response.send("ok")),
    );
    const onError = (_error, _request, response, _next) =>
      sleep(60).then(() => response.headersSent || response.sendStatus(503));
    expect(await outcome(chain(racing, onError))).toMatchObject({ text: "ok", ...SAVED });
  });

  it("keeps a held reply from a timeout, which is answered only if the commit fails", async () => {
    const racing = handler(
      (response, _next, request) => setTimeout(request.next, 1, "late") && response.send("ok"),
    );
    const onError = (error, _request, response, next) =>
      response.headersSent ? next(error) : response.sendStatus(503);
    expect(await outcome(chain(racing, onError))).toMatchObject({ text: "ok", ...SAVED });
    expect(await outcome(chain(racing, onError), FAILS)).toMatchObject({ status: 503, errors: ["conflict"] });
  });

  it("ignores a callback's reply that comes after a failed commit's", async () => {
    const late = gate();
    const hasty = onExpress.injected(needs, async (_, _request, response) => late.open(response));
    expect(await outcome(chain(hasty), FAILS)).toMatchObject({ status: 500 });
    const response = await late.promise;
    expect(() => response.json("made")).not.toThrow();
  });

  it("gives an injected error handler its scope for an error that comes after the reply", async () => {
    const heard = gate();
    const late = handler((response) => response.send("ok") && sleep(10).then(() => Promise.reject("late")));
    const nested = express.Router().use(express.Router().use(late));
    const passOn = (error, _request, _response, next) => next(error);
    const onError = onExpress.injected(needs, (_, error, _request, _response, _next) => heard.open(error));
    const missed = (error, _request, _response, _next) => heard.open(error);
    await outcome(chain(nested, passOn, onError, missed));
    expect(await heard.promise).toBe("late");
  });

  it("commits both scopes of a sub-app that has its own container, before the reply", async () => {
    const mount = (app, options) =>
      chain(begin(), chain(handler((response) => response.send("ok")))(app.createChild(), options))(
        app,
        options,
      );
    expect(await outcome(mount)).toMatchObject({ text: "ok", ...SAVED, saved: 2 });
  });

  it("names the fix to plain middleware that has lost its scope", async () => {
    const lost = gate();
    const late = ({ scope }, response) =>
      response.end() &&
      sleep(20)
        .then(() => scope.resolve("tx"))
        .catch(lost.open);
    await outcome(chain(late));
    expect((await lost.promise).message).toMatch(/`injected`.*WaitUntil/);
  });
});

it("reports a rejection that Express 4 would ignore, unless a wrapper has passed it on", async () => {
  const failing = (_request, response) =>
    response.end() && sleep(10).then(() => Promise.reject(new Error("late")));
  const wrapped = (...args) => {
    const result = failing(...args);
    result.catch(args[2]);
    return result;
  };
  const mount = (handler) => (app, options) =>
    express4()
      .use(onExpress.scopePerRequest(app, options))
      .post("/", handler)
      .use((_error, _request, _response, _next) => {});
  expect((await outcome(mount(failing))).errors).toEqual(["late"]);
  expect((await outcome(mount(wrapped))).errors).toEqual([]);
  const begin = onExpress.injected(needs, (_, _request, _response, next) => next());
  const hasty = (_request, response) => response.end() && Promise.reject(new Error("late"));
  expect(await outcome(mount([begin, hasty]))).toMatchObject({ status: 200, saved: 1, errors: ["late"] });
});

describe("on node:http", () => {
  it.each([
    ["setHeader", (response) => response.setHeader("content-length", 4)],
    ["writeHead", (response) => response.writeHead(200, { "content-length": 4 })],
  ])("commits a piped body whose client closes on its last byte, with a length from %s", async (_, head) => {
    for (const [text, saved] of [
      ["éé", 1],
      ["é", 0],
    ]) {
      const body = new PassThrough();
      const { url, seen, ended } = await boot(only((response) => void body.pipe(head(response))));
      const socket = connect(new URL(url).port, "127.0.0.1");
      socket.write("POST / HTTP/1.1\r\nhost: a\r\n\r\n");
      body.write(text);
      await once(socket, "data");
      socket.destroy();
      await ended();
      expect(seen.saved).toBe(saved);
    }
  });

  it("answers 500 for a failed commit behind a callback, and for a body that end() refuses", async () => {
    const callback = (response) => void setTimeout(() => response.end("ok"));
    expect(await outcome(only(callback), FAILS)).toMatchObject({ status: 500, errors: ["conflict"] });
    expect(await outcome(only((response) => response.end(42)))).toMatchObject({ status: 500 });
  });

  it("holds a reply on HTTP/2", async () => {
    const handler = onNode.injected(needs, (_, _request, response) => response.end("ok"));
    for (const [options, expected] of [
      [{}, [200, 1]],
      [FAILS, [500, 0]],
    ]) {
      const { url, seen } = await boot(
        (app, given) => http2.createServer(onNode.scopePerRequest(app, handler, given)),
        options,
      );
      const session = http2.connect(url);
      const [headers] = await once(session.request().resume(), "response");
      expect([headers[":status"], seen.saved]).toEqual(expected);
      session.close();
    }
  });

  it("resets an HTTP/2 stream whose head was written before a failed commit, and warns if that was all", async () => {
    const mount = (status) => (app, options) =>
      http2.createServer(
        onNode.scopePerRequest(
          app,
          onNode.injected(needs, (_, _request, response) => response.writeHead(status).end()),
          options,
        ),
      );
    for (const [status, expected] of [
      [200, [true, []]],
      [204, [false, ["REPLIED_BEFORE_COMMIT"]]],
    ]) {
      const { url, seen } = await boot(mount(status), FAILS);
      const session = http2.connect(url);
      const isReset = await once(session.request().resume(), "close").then(
        () => false,
        () => true,
      );
      expect([isReset, seen.warnings]).toEqual(expected);
      session.close();
    }
  });

  it("calls the callback of a reply that a failed commit has replaced", async () => {
    const run = (response, scope) =>
      scope.resolve(onNode.WaitUntil)(new Promise((resolve) => response.end("ok", resolve)));
    expect(await outcome(only(run), FAILS)).toMatchObject({ status: 500 });
  });

  it("ends the scope when the client leaves during a commit that fails", async () => {
    const began = gate();
    const commit = () => began.open() ?? sleep(30).then(FAILS.commit);
    const { leaveAfter, ended, seen } = await boot(
      only((response) => response.writeHead(200).end()),
      { commit, grace: 60_000 },
    );
    await leaveAfter(began.promise);
    await ended();
    expect(seen.errors).toEqual(["conflict"]);
  });

  it("reports a task's failure to onError, and lets a task use WaitUntil", async () => {
    const log = [];
    const run = (response, scope) => {
      const task = () =>
        sleep(20).then(() => scope.resolve(onNode.WaitUntil)(sleep(20).then(() => log.push(scope.disposed))));
      scope.resolve(AfterCommit)(task);
      scope.resolve(AfterCommit)(() => expect.unreachable());
      response.end();
    };
    const { errors, warnings } = await outcome(only(run));
    expect([log, warnings, errors]).toEqual([[false], [], [expect.stringContaining("after the commit")]]);
  });

  it("names grace to a handler that it has cut off, and does not cut a commit short", async () => {
    const [entered, lost, slow] = [gate(), gate(), gate()];
    const stuck = (_response, scope) =>
      entered.open() ??
      sleep(60)
        .then(() => scope.createScope())
        .catch(lost.open);
    const first = await boot(only(stuck), { grace: 1 });
    await first.leaveAfter(entered.promise);
    expect((await lost.promise).message).toMatch(/`grace`.*WaitUntil/);

    const began = gate();
    const run = (response, scope) => scope.resolve("outbox") && response.end();
    const { app, leaveAfter, seen, ended } = await boot(only(run), { grace: 1 });
    app.register("outbox", {
      useFactory: () => ({}),
      deps: ["tx"],
      commit: () => began.open() ?? slow.promise,
    });
    await leaveAfter(began.promise);
    slow.open(await sleep(30));
    await ended();
    expect(seen).toMatchObject({ saved: 1, errors: [] });
  });

  it.each([
    ["POST", ["NOT_COMMITTED"]],
    ["GET", []],
    ["OPTIONS", []],
  ])("warns of a task that a plain %s never ran, unless the method is safe", async (method, warnings) => {
    const plain = (_request, response, scope) => response.end(scope.resolve(AfterCommit)(() => {}));
    const { ask, seen, ended } = await boot((app) => createServer(onNode.scopePerRequest(app, plain)));
    for (const _ of [1, 2]) await ask(method);
    await ended();
    expect(seen.warnings).toEqual(warnings);
  });
});

describe("on Fastify", () => {
  const only =
    (run, hooks = {}, onError = undefined) =>
    (app, options) => {
      const web = Fastify().register(onFastify.scopePerRequest(app, options));
      if (onError) web.setErrorHandler(onError);
      return web.post(
        "/",
        hooks,
        onFastify.injected(needs, (_, _request, reply) => run(reply)),
      );
    };
  const STYLES = [
    async (reply) => reply.send("ok"),
    async (reply) => void (await reply.send("ok")),
    async (reply) => setTimeout(() => reply.send("ok")) && reply,
    (reply) => void reply.send("ok"),
  ];

  it.each(STYLES)("sends once, after the commit and through an async onSend hook (%#)", async (run) => {
    const onSend = vi.fn((_request, _reply, payload) => sleep(5).then(() => payload));
    expect(await outcome(only(run, { onSend }))).toMatchObject({ text: "ok", ...SAVED });
    expect(onSend).toHaveBeenCalledOnce();
  });

  it.each([...STYLES, () => "ok"])(
    "gives a failed commit to the error handler, with a status of 500 (%#)",
    async (run) => {
      const onError = (error, _request, reply) => reply.send(error.message);
      expect(
        await outcome(
          only((reply) => run(reply.code(201)), {}, onError),
          FAILS,
        ),
      ).toMatchObject({ status: 500, text: "conflict" });
    },
  );

  it("drops the location of a redirect that fails", async () => {
    const { status, headers } = await outcome(
      only((reply) => reply.redirect("/next")),
      FAILS,
    );
    expect([status, headers.location]).toEqual([500, undefined]);
  });

  it("holds a hijacked reply", async () => {
    const run = (reply) => void reply.hijack().raw.end("ok");
    expect(await outcome(only(run))).toMatchObject({ text: "ok", ...SAVED });
    expect(await outcome(only(run), FAILS)).toMatchObject({ status: 500 });
  });

  it("holds the reply of an injected hook, and does not go on to the handler", async () => {
    const preHandler = onFastify.injected(needs, async (_, _request, reply) => reply.send("early"));
    const onSend = (_request, _reply, payload) => sleep(5).then(() => payload);
    const handler = vi.fn();
    expect(await outcome(only(handler, { preHandler, onSend }))).toMatchObject({ text: "early", ...SAVED });
    expect(handler).not.toHaveBeenCalled();
  });

  it("holds a reply that passes an injected hook, or that a callback writes past Fastify", async () => {
    const preSerialization = onFastify.injected({}, async (_, _request, _reply, payload) => payload);
    const raw = async (reply) => setTimeout(() => reply.raw.end("ok")) && reply;
    for (const mount of [only(async (reply) => reply.send({}), { preSerialization }), only(raw)])
      expect(await outcome(mount)).toMatchObject({ status: 200, ...SAVED });
  });

  it("lets plain code await its reply behind an injected hook, and sends that once", async () => {
    const awaiting = (pause) => async (_request, reply) => {
      await reply.send("no");
      await sleep(pause);
    };
    const hooks = {
      onRequest: onFastify.injected(needs, () => {}),
      onSend: (_request, _reply, payload) => sleep(60).then(() => payload),
    };
    const handler = vi.fn();
    expect(await outcome(only(handler, { ...hooks, preHandler: awaiting(25) }))).toMatchObject({
      text: "no",
    });
    expect(handler).not.toHaveBeenCalled();
    const plain = (app, options) =>
      Fastify().register(onFastify.scopePerRequest(app, options)).post("/", hooks, awaiting(5));
    expect(await outcome(plain)).toMatchObject({ text: "no", saved: 1 });
  });

  it("does not keep the reply of handlerTimeout waiting for the commit", async () => {
    const slow = gate();
    const { ask } = await boot(
      only(() => "ok", { handlerTimeout: 30 }),
      { commit: () => slow.promise },
    );
    expect((await ask()).status).toBe(503);
    slow.open();
  });

  it("commits nothing for a reply that cannot be serialised", async () => {
    expect(await outcome(only((reply) => void reply.send({ big: 1n })))).toMatchObject({
      status: 500,
      saved: 0,
    });
  });

  it("keeps the scope for an injected onResponse hook behind plain ones", async () => {
    const last = vi.fn();
    const onResponse = [
      () => sleep(10),
      (_request, _reply, done) => void setTimeout(done, 10),
      onFastify.injected(needs, () => last()),
    ];
    await outcome(only(() => "ok", { onResponse }));
    expect(last).toHaveBeenCalledOnce();
  });

  it.each([(reply) => reply, async (reply) => reply])(
    "keeps the scope for a hook while the handler returns its reply (%#)",
    async (give) => {
      const [entered, states] = [gate(), []];
      const preHandler = onFastify.injected(
        {},
        (_, { scope }, _reply, done) => done() ?? sleep(80).then(() => states.push(scope.disposed)),
      );
      const run = (reply) =>
        entered.open() ??
        give(
          reply.send(
            new PassThrough().on("resume", function () {
              this.write("a");
            }),
          ),
        );
      const { leaveAfter, ended } = await boot(only(run, { preHandler }));
      await leaveAfter(entered.promise.then(() => sleep(10)));
      await ended();
      expect(states).toEqual([false]);
    },
  );
});

describe("on Koa", () => {
  const chain =
    (...layers) =>
    (app, options) =>
      layers.reduce((web, layer) => web.use(layer), new Koa().use(onKoa.scopePerRequest(app, options)));
  const passOn = () => onKoa.injected(needs, (_, _context, next) => next());

  it("rolls back when an error is caught between two injected middleware", async () => {
    const catcher = (context, next) => next().catch(() => Object.assign(context, { status: 500 }));
    const throwing = (_context, next) => next().then(() => expect.unreachable());
    const route = onKoa.injected(needs, (_, context) => Object.assign(context, { body: "ok" }));
    expect(await outcome(chain(passOn(), catcher, throwing, route))).toMatchObject({ status: 500, saved: 0 });
  });

  it.each([(source) => PassThrough.from(source), (source) => ReadableStream.from(source)])(
    "has the current scope in a streamed body (%#)",
    async (stream) => {
      async function* chunks(scope) {
        for (const _ of [1, 2])
          yield Buffer.from(`${await sleep(1).then(() => onNode.optionalScope() === scope)} `);
      }
      const { text } = await outcome(
        chain((context) => Object.assign(context, { body: stream(chunks(context.state.scope)) })),
      );
      expect(text).toBe("true true ");
    },
  );

  it("answers a failed commit for a handler that has replied by itself", async () => {
    const catcher = (context, next) =>
      next().catch(() => Object.assign(context, { status: 500, body: "failed" }));
    const route = onKoa.injected(needs, (_, context) =>
      Object.assign(context, { respond: false, status: 200 }).res.end("ok"),
    );
    expect(await outcome(chain(catcher, route), FAILS)).toMatchObject({ status: 500, text: "failed" });
  });

  it("warns before listening of a broken handler that is inside a wrapper", async () => {
    const mount = (app, options) => {
      const web = chain()(app, options);
      const hidden = onKoa.injected({ mailer: "Mailer" }, () => {});
      return web.use((context, next) => hidden(context, next));
    };
    expect((await boot(mount)).seen.warnings).toEqual(["NOT_REGISTERED"]);
  });
});
