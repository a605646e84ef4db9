// Which replies wait for the commit, and what a handler can do to one that is waiting.

import { once } from "node:events";
import { createServer } from "node:http";
import * as http2 from "node:http2";
import { connect } from "node:net";
import express from "express";
import Fastify from "fastify";
import Koa from "koa";
import { AfterCommit, Container } from "scopewright";
import * as onExpress from "scopewright/express";
import * as onFastify from "scopewright/fastify";
import * as onFetch from "scopewright/fetch";
import * as onKoa from "scopewright/koa";
import * as onNode from "scopewright/node";
import { describe, expect, it, vi } from "vitest";
import { gate, idle } from "../../support/helpers.js";
import { boot, chain, FAILS, needs, only, outcome, SAVED } from "../../support/server.js";

/** Registers "quick", whose commit needs no waiting, and gives a handler that has no other work. */
const quick = (run) => (app, options) =>
  only(run, { quick: "quick" })(
    app.register("quick", { useFactory: () => ({}), scope: "request", commit() {} }),
    options,
  );

const later = (run) => (response, scope) => void setImmediate(run, response, scope);
const withStatus = (response, statusCode) => Object.assign(response, { statusCode });

describe("a reply that waits for the commit", () => {
  it("is not changed by a later write, end or flushHeaders", async () => {
    let mayWriteMore: boolean;
    const run = (response) => {
      response.end("ok").flushHeaders();
      mayWriteMore = response.write("more");
      response.end("again");
    };
    expect(await outcome(only(run))).toMatchObject({ text: "ok", ...SAVED });
    expect(mayWriteMore).toBe(true);
  });

  it.each([
    ["setHeader", "x-late", "1"],
    ["appendHeader", "x-late", "1"],
    ["removeHeader", "x-early"],
    ["writeHead", 404],
  ])("ignores a later %s, and reports it", async (method, ...args) => {
    const run = (response) =>
      response
        .setHeader("x-early", "1")
        .end()
        [method](...args);
    const { status, headers, errors } = await outcome(only(run));
    expect([status, headers["x-early"], headers["x-late"]]).toEqual([200, "1", undefined]);
    expect(errors).toEqual([expect.stringContaining(`${method}() was called after the reply`)]);
  });

  it("loses the headers that describe it when the commit fails", async () => {
    const contents = ["disposition", "encoding", "length", "range", "type"].map((name) => `content-${name}`);
    const names = [
      ...contents,
      "cache-control",
      "etag",
      "expires",
      "last-modified",
      "location",
      "set-cookie",
    ];
    const create = onExpress.injected(needs, (_, _request, response) => {
      for (const name of [...names, "x-kept"]) response.setHeader(name, "0");
      response.end();
    });
    const list = (_error, _request, response, _next) => response.end(`${response.getHeaderNames()}`);
    expect((await outcome(chain(create, list), FAILS)).text).toBe("x-powered-by,x-kept");
  });

  it("is given no status message on HTTP/2, where Node would warn of one", async () => {
    const set = vi.fn();
    const run = (response) => Object.defineProperty(response, "statusMessage", { set }).end();
    const { url } = await boot(only(run, needs, http2.createServer), FAILS);
    const session = http2.connect(url);
    const [headers] = await once(session.request().resume(), "response");
    session.close();
    expect([headers[":status"], set.mock.calls]).toEqual([500, []]);
  });

  it("refuses a later header as Node does, if it tells of an error", async () => {
    const run = (response) => withStatus(response, 400).end("no").setHeader("x-late", "1");
    expect(await outcome(only(run))).toMatchObject({
      status: 400,
      text: "no",
      saved: 0,
      errors: [expect.stringContaining("Cannot set headers")],
    });
  });

  it("may be a 204 from writeHead, on HTTP/1", async () => {
    const seen = await outcome(only((response) => response.writeHead(204).end()));
    expect(seen).toMatchObject({ status: 204, ...SAVED });
  });

  it("may come from a callback while the commit is under way", async () => {
    const run = async (response) => void setImmediate(() => response.end("ok"));
    expect(await outcome(only(run))).toMatchObject({ text: "ok", ...SAVED });
  });

  it("may come from a plain route that begins the work, behind injected middleware", async () => {
    const middleware = onExpress.injected({}, (_, _request, _response, next) => void setImmediate(next));
    const plain = ({ scope }, response) => scope.resolve("tx") && response.send("ok");
    expect(await outcome(chain(middleware, plain))).toMatchObject({ text: "ok", ...SAVED });
  });

  it("is sent if the callback then commits by hand", async () => {
    const run = later((response, scope) => response.end("ok") && scope.commit());
    expect(await outcome(quick(run))).toMatchObject({ text: "ok", warnings: [], errors: [] });
  });

  it("is not called early for work that a task begins", async () => {
    const run = (response, scope) =>
      response.end("ok") && scope.resolve(AfterCommit)(() => scope.resolve("tx"));
    expect(await outcome(quick(run))).toMatchObject({ text: "ok", warnings: ["NOT_COMMITTED"] });
  });

  it("becomes a 500 at once if the handler throws", async () => {
    const run = (response) => response.end("ok") && expect.unreachable();
    expect(await outcome(only(run))).toMatchObject({ status: 500, text: "", saved: 0 });
  });

  it("stands if an error is passed on while the commit is under way", async () => {
    const racing = onExpress.injected(needs, (_, _request, response, next) => {
      response.send("ok");
      setImmediate(next, new Error("late"));
    });
    const ignore = (_error, _request, response, _next) => response.headersSent || response.sendStatus(503);
    expect(await outcome(chain(racing, ignore))).toMatchObject({ text: "ok", ...SAVED });
  });

  it("loses its status message when the commit fails", async () => {
    const run = (response) => Object.assign(response, { statusMessage: "Made" }).end();
    const { url } = await boot(only(run), FAILS);
    const socket = connect(new URL(url).port, "127.0.0.1");
    socket.write("POST / HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n");
    expect((await socket.toArray()).join("")).toMatch(/^HTTP\/1.1 500 Internal Server Error/);
  });

  it("is reset with a reason on HTTP/2, if its head was written and the commit fails", async () => {
    const reset = gate();
    const run = (response) => response.stream.on("error", reset.open) && response.writeHead(200).end();
    const { url } = await boot(only(run, needs, http2.createServer), FAILS);
    const session = http2.connect(url);
    session.request().on("error", () => session.close());
    expect((await reset.promise).message).toBe("The request has failed.");
  });
});

describe("a reply does not wait", () => {
  /** `finished` is the one sign of a held reply that is not disguised. */
  async function isSentAtOnce(mount) {
    let finished: boolean;
    await outcome(mount((response) => ({ finished } = response.end())));
    return finished;
  }

  it("if a callback gives it an error status", async () => {
    expect(await isSentAtOnce((end) => only(later((response) => end(withStatus(response, 400)))))).toBe(true);
    expect(await isSentAtOnce((end) => only(later(end)))).toBe(false);
  });

  it("for work that is begun after the commit", async () => {
    const run = (end) => async (response, scope) =>
      void setImmediate(() => scope.resolve("tx") && end(response));
    expect(await isSentAtOnce((end) => quick(run(end)))).toBe(true);
  });

  it("once it has begun, so a failed commit is only reported", async () => {
    const run = (response) => response.write("a") && response.end("b");
    const expected = { status: 200, text: "ab", errors: ["conflict"], warnings: ["REPLIED_BEFORE_COMMIT"] };
    for (const handler of [run, later(run)])
      expect(await outcome(only(handler), FAILS)).toMatchObject(expected);
  });

  it("for a plain route that works on after it, whose failure still rolls back", async () => {
    const begin = onExpress.injected(needs, (_, _request, _response, next) => next());
    const route = express.Router().post("/", async (_request, response) => {
      await once(response.send("ok"), "finish");
      throw new Error("late");
    });
    const ignore = (_error, _request, _response, _next) => {};
    expect(await outcome(chain(begin, route, ignore))).toMatchObject({ text: "ok", saved: 0 });
  });

  it("and is warned of by the handler's name, with the fix", async () => {
    const onWarning = vi.fn();
    const app = new Container({ onWarning }).register("tx", {
      useFactory: () => ({}),
      scope: "request",
      commit() {},
    });
    await using started = onNode.serve(app, only((response) => response.write("a") && response.end())(app), {
      port: 0,
      host: "127.0.0.1",
    });
    await started.start();
    const socket = connect(new URL(app.resolve(onNode.HttpServer).url).port, "127.0.0.1");
    socket.write("POST / HTTP/1.1\r\nhost: a\r\nconnection: close\r\n\r\n");
    await socket.toArray();
    const [[{ message, path }]] = onWarning.mock.calls;
    expect(message).toMatch(/^A request for injected\(\{ tx \}\) began its reply.*await scope\.commit\(\)/s);
    expect(path).toEqual(["injected({ tx })"]);
  });

  it("and is not warned of if it tells of an error", async () => {
    const run = (response) => withStatus(response, 400).write("a") && response.end();
    expect(await outcome(only(run))).toMatchObject({ status: 400, saved: 1, warnings: [] });
  });
});

describe("the response", () => {
  it("is left alone when no injected handler will commit its work", async () => {
    const plain = (_request, response, scope) =>
      scope.resolve("tx") && response.end(`${Object.hasOwn(response, "end")}`);
    expect((await outcome((app) => createServer(onNode.scopePerRequest(app, plain)))).text).toBe("false");
  });

  it("is wrapped once, however many injected handlers it passes", async () => {
    const ends = new Set();
    const note = () =>
      onExpress.injected(needs, (_, _request, response, next) => ends.add(response.end) && next());
    await outcome(chain(note(), note(), (_request, response) => response.end()));
    expect(ends.size).toBe(1);
  });

  it("takes a callback's late reply without an error, after the 500 of a failed commit", async () => {
    const [late, failed] = [gate(), vi.fn()];
    await outcome(
      only(async (response) => late.open(response)),
      FAILS,
    );
    const response = await late.promise;
    response.setHeader("x-late", "1");
    response.write("a", failed);
    response.end(failed);
    await idle();
    expect(failed).not.toHaveBeenCalled();
  });

  it.each([
    ["is cut if its handler throws in mid-body", "write", true],
    ["is not cut if its handler throws after it", "end", false],
  ])("%s", async (_, method, expected) => {
    const cut = gate();
    const handler = (_request, response) => response[method]("a") && expect.unreachable();
    const { leaveAfter } = await boot((app, options) =>
      createServer(onNode.scopePerRequest(app, handler, options)).on("request", (_request, response) =>
        cut.open(response.destroyed),
      ),
    );
    await leaveAfter(cut.promise);
    expect(await cut.promise).toBe(expected);
  });
});

describe("a failed commit", () => {
  const setting = (status) =>
    onExpress.injected(needs, async (_, _request, response) => void response.status(status));
  const tell = (error, _request, response, _next) => response.send(error.message);

  it.each([
    [201, 500],
    [400, 400],
  ])("gives the error handler of a handler that has set %i the status %i", async (given, status) => {
    expect(await outcome(chain(setting(given), tell), FAILS)).toMatchObject({ status, text: "conflict" });
  });

  it("leaves the status of a head that was written, for the access log", async () => {
    const logged = gate();
    const run = async (response) =>
      void response.on("close", () => logged.open(response.statusCode)).writeHead(201);
    const failed = gate();
    const { leaveAfter } = await boot(only(run), { ...FAILS, onError: failed.open });
    await leaveAfter(failed.promise);
    expect(await logged.promise).toBe(201);
  });

  it("leaves a reply that has gone ahead as far as Fastify's onSend hooks", async () => {
    const failed = gate();
    const onSend = (_request, _reply, payload) => failed.promise.then(() => payload);
    const handler = onFastify.injected(needs, async (_, _request, reply) => {
      reply.send("ok");
      await idle();
    });
    const mount = (app, options) =>
      Fastify().register(onFastify.scopePerRequest(app, options)).post("/", { onSend }, handler);
    expect(await outcome(mount, { ...FAILS, onError: failed.open })).toMatchObject({
      status: 200,
      text: "ok",
    });
  });

  it("is not also warned of as work that was left", async () => {
    const outbox = { useFactory: () => ({}), deps: ["tx"], scope: "request", ...FAILS };
    const stream = only((response) => response.write("a") && response.end(), { outbox: "outbox" });
    expect(await outcome((app, options) => stream(app.register("outbox", outbox), options))).toMatchObject({
      errors: ["conflict"],
      warnings: ["REPLIED_BEFORE_COMMIT"],
    });
  });

  it("is what a fetch handler rejects with", async () => {
    const app = new Container().register("tx", { useFactory: () => ({}), scope: "request", ...FAILS });
    const handle = onFetch.scopePerRequest(
      app,
      onFetch.injected(needs, () => new Response("ok")),
    );
    await expect(handle(new Request("http://localhost/"))).rejects.toThrow("conflict");
  });
});

describe("a request commits", () => {
  it("and replies, when Fastify's handler gives nothing", async () => {
    const handler = onFastify.injected(needs, async (_, _request, reply) => void reply.code(204));
    const mount = (app, options) =>
      Fastify().register(onFastify.scopePerRequest(app, options)).post("/", handler);
    expect(await outcome(mount)).toMatchObject({ status: 204, ...SAVED });
  });

  it("nothing, and ends, when a callback replies with no work", async () => {
    const seen = await outcome(
      only(
        later((response) => response.end("ok")),
        {},
      ),
    );
    expect(seen).toMatchObject({ text: "ok", saved: 0, errors: [] });
  });

  it("again as soon as a later route ends, even inside middleware", async () => {
    const log = [];
    const first = onKoa.injected({}, () => {});
    const around = onKoa.injected({}, (_, _context, next) => next().then(() => log.push("after")));
    const route = onKoa.injected(needs, () => {});
    const mount = (app, options) =>
      new Koa()
        .use(onKoa.scopePerRequest(app, options))
        .use((context, next) => first(context, next).then(next))
        .use(around)
        .use(route);
    await outcome(mount, { commit: () => log.push("commit") });
    expect(log).toEqual(["commit", "after"]);
  });

  it("a body whose last byte the client has, on HTTP/2", async () => {
    const run = (response) => void response.setHeader("content-length", 2) ?? response.write("ok");
    const { url, seen, ended } = await boot(only(run, needs, http2.createServer));
    const session = http2.connect(url);
    await once(session.request(), "data");
    session.destroy();
    await ended();
    expect(seen.saved).toBe(1);
  });

  it("no body that is short of its length, as counted in bytes", async () => {
    const written = gate();
    const run = (response) => void response.setHeader("content-length", 4).write("6f6b", "hex", written.open);
    const { leaveAfter, seen, ended } = await boot(only(run));
    await leaveAfter(written.promise);
    await ended();
    expect(seen.saved).toBe(0);
  });

  it("no body that is written after the client has left", async () => {
    const entered = gate();
    const run = (response) => {
      response.on("close", () => response.setHeader("content-length", 2).write("ok") || response.end());
      entered.open();
    };
    const { leaveAfter, seen, ended } = await boot(only(run));
    await leaveAfter(entered.promise);
    await ended();
    expect(seen.saved).toBe(0);
  });
});

describe("on Express, an error", () => {
  const begin = () => onExpress.injected(needs, (_, _request, _response, next) => next());
  const route = (run) => express.Router().post("/", run);
  const throwing = () => expect.unreachable();
  const mend = (_error, _request, _response, next) => void setImmediate(next);
  const reply = ({ scope }, response) => scope.resolve("tx") && response.send("ok");
  const LOST = { text: "ok", saved: 0 };

  it("of a plain route rolls back, even if an error handler mends it", async () => {
    expect(await outcome(chain(begin(), route(throwing), mend, reply))).toMatchObject(LOST);
  });

  it("of a plain route rolls back, though another was on its way", async () => {
    const [raised, thrown] = [gate(), gate()];
    const twice = async (request) => {
      request.next("timeout");
      await raised.promise;
      setImmediate(thrown.open);
      throw new Error("late");
    };
    const mendFirst = (error, _request, _response, next) =>
      error === "timeout" && void (raised.open() ?? thrown.promise.then(() => next()));
    expect(await outcome(chain(begin(), route(twice), mendFirst, reply))).toMatchObject(LOST);
  });

  it("that an injected handler passes on rolls back, even if an error handler mends it", async () => {
    const refuse = onExpress.injected(needs, (_, _request, _response, next) => next(new Error("no")));
    const mendAtOnce = (_error, _request, _response, next) => next();
    expect(await outcome(chain(refuse, mendAtOnce, reply))).toMatchObject(LOST);
  });

  it("that is mended does not make a plain route commit", async () => {
    expect(await outcome(chain(throwing, mend, reply))).toMatchObject({
      ...LOST,
      warnings: ["NOT_COMMITTED"],
    });
  });

  it("status from middleware rolls back, though it passes the request on", async () => {
    const refuse = onExpress.injected(
      needs,
      (_, _request, response, next) => response.sendStatus(400) && next(),
    );
    expect(await outcome(chain(refuse, () => {}))).toMatchObject({ status: 400, saved: 0 });
  });

  it("after the reply has begun changes nothing", async () => {
    const stream = (_request, response, next) => response.write("a") && next(new Error("late"));
    const finish = (_error, _request, response, _next) => response.end();
    expect(await outcome(chain(begin(), stream, finish))).toMatchObject({ text: "a", saved: 1 });
  });

  describe("from a timeout, while the handler runs,", () => {
    /** The handler does `work` when the error handler has done `answer`, and the error handler then ends the reply. */
    function race(answer, work) {
      const [heard, done] = [gate(), gate()];
      const handler = onExpress.injected(needs, async (_, request, response) => {
        request.next("timeout");
        await heard.promise;
        setImmediate(done.open);
        work(response);
      });
      const onError = async (_error, _request, response, _next) => {
        answer(response);
        heard.open(await idle());
        await done.promise;
        if (!response.headersSent) response.sendStatus(503);
      };
      return outcome(chain(handler, onError));
    }
    const nothing = () => {};

    it("rolls back if the handler gives no reply", async () => {
      expect(await race(nothing, nothing)).toMatchObject({ status: 503, saved: 0 });
    });

    it("rolls back if the error handler has replied", async () => {
      expect(await race((response) => response.sendStatus(503), nothing)).toMatchObject({
        status: 503,
        saved: 0,
      });
    });

    it("is forgotten if the handler replies first", async () => {
      expect(await race(nothing, (response) => response.send("ok"))).toMatchObject({ text: "ok", ...SAVED });
    });
  });
});
