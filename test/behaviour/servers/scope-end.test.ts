// When a request's scope ends, and what it has until then.

import { once } from "node:events";
import { createServer } from "node:http";
import express from "express";
import { Container, type Scope } from "scopewright";
import * as onExpress from "scopewright/express";
import * as onFetch from "scopewright/fetch";
import * as onNode from "scopewright/node";
import { describe, expect, it, vi } from "vitest";
import { sleep } from "../../support/client.js";
import { gate, thrown } from "../../support/helpers.js";
import { boot, chain, needs, outcome } from "../../support/server.js";

const plain = (handler) => (app, options) => createServer(onNode.scopePerRequest(app, handler, options));
const NO_HURRY = { grace: 60_000 };

async function microtasks() {
  for (let turn = 0; turn < 50; turn++) await undefined;
}

/** Posts to a fetch handler. `leave` aborts the request. */
async function call(handler, app = new Container()) {
  const client = new AbortController();
  const leave = () => client.abort();
  let scope: Scope;
  const handle = onFetch.scopePerRequest(app, (_request, given) => {
    scope = given;
    return handler(scope, leave);
  });
  await handle(new Request("http://localhost/", { method: "POST", signal: client.signal }));
  return { scope, leave };
}

describe("the scope", () => {
  it("ends after a whole reply with no further task, which a worker may never get", async () => {
    const { scope } = await call(() => new Response("ok"));
    await microtasks();
    expect(scope.disposed).toBe(true);
  });

  it("lasts while the body is open, and through the clean-up of one that is abandoned", async () => {
    const { scope, leave } = await call(() => new Response(new ReadableStream()));
    await sleep(5);
    leave();
    await microtasks();
    expect(scope.disposed).toBe(false);
    await vi.waitUntil(() => scope.disposed, { interval: 1 });
  });

  it("is open for the handler's own close listener", async () => {
    const closed = gate();
    await outcome(
      plain((_request, response, scope) => response.on("close", () => closed.open(scope.disposed)).end()),
    );
    expect(await closed.promise).toBe(false);
  });

  it("ends without waiting for grace, when an async handler gives up on a client that has left", async () => {
    const [entered, disposed] = [gate(), gate()];
    const handler = async (_request, response, scope) => {
      entered.open(scope.resolve("watch"));
      await once(response, "close");
    };
    const { app, leaveAfter } = await boot(plain(handler), NO_HURRY);
    app.register("watch", { useFactory: () => "ended", scope: "request", dispose: disposed.open });
    await leaveAfter(entered.promise);
    expect(await disposed.promise).toBe("ended");
  });

  it("lasts for the error handler of a route that fails after the client has left", async () => {
    const [entered, answered] = [gate(), gate()];
    const route = express.Router().post("/", async (_request, response) => {
      entered.open();
      await once(response, "close");
      throw new Error("late");
    });
    const onError = (_error, { scope }, response, _next) =>
      sleep(10).then(() => answered.open(scope.disposed) ?? response.end());
    await (await boot(chain(route, onError), NO_HURRY)).leaveAfter(entered.promise);
    expect(await answered.promise).toBe(false);
  });

  it("lasts for a callback's reply, when the client has left during setup", async () => {
    const [entered, answered] = [gate(), gate()];
    const setup = (scope) => entered.open() ?? once(scope.resolve(onNode.RequestSignal), "abort");
    const middleware = ({ scope }, response) =>
      void sleep(10).then(() => answered.open(scope.disposed) ?? response.end());
    await (await boot(chain(middleware), { ...NO_HURRY, setup })).leaveAfter(entered.promise);
    expect(await answered.promise).toBe(false);
  });

  it("rolls back under a route that grace cuts off, though the client has its whole reply", async () => {
    const written = gate();
    const begin = onExpress.injected(needs, (_, _request, _response, next) => next());
    const route = express.Router().post("/", (_request, response) => {
      response.set("content-length", "2").write("ok", written.open);
      return gate().promise;
    });
    const { leaveAfter, ended, seen } = await boot(chain(begin, route), { grace: 1 });
    await leaveAfter(written.promise);
    await ended();
    expect(seen.saved).toBe(0);
  });

  it("is not kept as the current one, at any cost to events, with ambient off", async () => {
    const mount = plain((_request, response) => response.end(`${Object.hasOwn(response, "emit")}`));
    expect((await outcome(mount, { ambient: false })).text).toBe("false");
  });
});

describe("a client that leaves", () => {
  it("after the whole reply does not fire RequestSignal", async () => {
    let signal: AbortSignal;
    const { leave } = await call((scope) => {
      signal = scope.resolve(onFetch.RequestSignal);
      return new Response("ok");
    });
    leave();
    expect(signal.aborted).toBe(false);
  });

  it("before the reply has heard of no success, so work that is left is not warned of", async () => {
    const [onWarning, disposed] = [vi.fn(), gate()];
    const tx = { useFactory: () => ({}), scope: "request", commit() {}, dispose: disposed.open };
    const handler = (scope, leave) => leave(scope.resolve("tx")) ?? new Response("ok");
    await call(handler, new Container({ onWarning }).register("tx", tx));
    await disposed.promise;
    expect(onWarning).not.toHaveBeenCalled();
  });
});

it("WaitUntil says what is wrong with an argument that is no promise, and with a call that is too late", async () => {
  let waitUntil: (work: unknown) => void;
  await call((scope) => {
    waitUntil = scope.resolve(onFetch.WaitUntil);
    return new Response("ok");
  });
  await microtasks();
  expect(thrown("INVALID_ARGUMENT", () => waitUntil(1)).message).toMatch(/argument of WaitUntil.*a promise/);
  expect(thrown("DISPOSED", () => waitUntil(Promise.resolve())).message).toContain(
    "before the handler is done",
  );
});

it("fails a request whose setup rejects with no reason", async () => {
  const seen = await outcome(
    plain(() => {}),
    { setup: () => Promise.reject() },
  );
  expect(seen).toMatchObject({ status: 500, errors: ["`setup` has failed, and gave no reason."] });
});

it("refuses a request that has a scope from another version", async () => {
  const older = (request, _response, next) =>
    next(void Object.assign(request, { [Symbol.for("scopewright.life")]: { version: 1 } }));
  const tell = (error, _request, response, _next) => response.send(error.message);
  const mount = (app) => express().use(older, onExpress.scopePerRequest(app), tell);
  expect((await outcome(mount)).text).toContain("Use one version for both");
});

it("does not check a handler that was made after the adapter's first request", async () => {
  const onWarning = vi.fn();
  await using app = new Container({ onWarning });
  await call(() => new Response("ok"), app);
  onFetch.injected({ mailer: "Mailer" }, () => new Response());
  await onNode.serve(app, createServer(), { port: 0, host: "127.0.0.1" }).start();
  expect(onWarning).not.toHaveBeenCalled();
});
