import { Agent } from "node:http";
import { connect } from "node:net";
import { Container } from "scopewright";
import {
  CurrentRequest,
  currentScope,
  HttpServer,
  optionalScope,
  RequestSignal,
  serve,
  WaitUntil,
} from "scopewright/node";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { post, sleep } from "../../support/client.js";
import { FRAMEWORKS } from "../../support/frameworks.js";
import { gate, rejected } from "../../support/helpers.js";

const until = (check) => vi.waitFor(check, { interval: 5, timeout: 10_000 });

describe.each(Object.keys(FRAMEWORKS))("%s", (framework) => {
  async function boot(handle, options = {}, close = () => {}) {
    const disposed = vi.fn(close);
    const onError = vi.fn();
    const app = new Container().register("unit", {
      useFactory: () => ({}),
      scope: "request",
      dispose: disposed,
    });
    const settings = { grace: 60_000, onError, setup: (scope) => scope.resolve("unit"), ...options };
    serve(app, FRAMEWORKS[framework](app, settings, handle), { port: 0, host: "127.0.0.1" });
    await app.start();
    onTestFinished(() => app.dispose({ timeout: 5000 }).catch(() => {}));
    const disposedOnce = async (count = 1) => {
      await until(() => expect(app.inspect().scopes).toEqual([]));
      expect(disposed).toHaveBeenCalledTimes(count);
    };
    return { app, url: app.resolve(HttpServer).url, disposed, disposedOnce, onError };
  }

  it.each([
    ["a normal reply", "/", {}, 200],
    ["a 404", "/nowhere", {}, 404],
    ["a handler that throws", "/", { fail: true }, 500],
    ["an early reply from middleware", "/early", {}, 401],
  ])("disposes the scope once after %s", async (_, path, body, status) => {
    const { url, disposedOnce } = await boot((_scope, { fail }) => (fail ? expect.unreachable() : "ok"));
    expect((await post(url + path, body).reply).status).toBe(status);
    await disposedOnce();
  });

  it("offers the request and a signal that stays quiet, after an async setup", async () => {
    let [given, signal] = [];
    const setup = async (_scope, request) => {
      await sleep(5);
      given = request;
    };
    const { url, disposedOnce } = await boot(
      (scope) => {
        signal = scope.resolve(RequestSignal);
        return `${scope.resolve(CurrentRequest) === given} ${given.method} ${currentScope() === scope}`;
      },
      { setup },
    );
    expect((await post(url).reply).text).toBe("true POST true");
    await disposedOnce(0);
    expect(signal.aborted).toBe(false);
  });

  it.each([() => expect.unreachable(), async () => expect.unreachable()])(
    "answers 500 when setup fails (%#)",
    async (fail) => {
      const handle = vi.fn();
      const { url, disposedOnce } = await boot(handle, { setup: (scope) => scope.resolve("unit") && fail() });
      expect((await post(url).reply).status).toBe(500);
      await disposedOnce();
      expect(handle).not.toHaveBeenCalled();
    },
  );

  it("takes no notice of what an async setup gives, and fails for a rejection with no reason", async () => {
    const results = [async (scope) => scope, () => Promise.reject()];
    const { url } = await boot(() => "ok", { setup: (scope) => results.shift()(scope) });
    expect([(await post(url).reply).status, (await post(url).reply).status]).toEqual([200, 500]);
  });

  it.each(["returns", "throws"])(
    "ends the scope after WaitUntil work that outlasts a handler which %s",
    async (ending) => {
      const background = gate();
      const { url, disposed, disposedOnce } = await boot((scope) => {
        scope.resolve(WaitUntil)(background.promise);
        return ending === "returns" ? "ok" : expect.unreachable();
      });
      await post(url).reply;
      await sleep(20);
      expect(disposed).not.toHaveBeenCalled();
      background.open();
      await disposedOnce();
    },
  );

  it.each(["returns", "throws", "streams"])(
    "keeps the scope for a handler whose client has left, until it %s",
    async (ending) => {
      const [entered, finish] = [gate(), gate()];
      const { url, disposed, disposedOnce } = await boot(async (scope) => {
        entered.open(scope);
        await finish.promise;
        return { returns: () => "late", throws: expect.unreachable, streams: () => ["late"] }[ending]();
      });
      const client = post(url);
      const scope = await entered.promise;
      const signal = scope.resolve(RequestSignal);
      client.leave();
      await until(() => expect(signal.aborted).toBe(true));
      await sleep(30);
      expect([scope.disposed, disposed.mock.calls]).toEqual([false, []]);
      finish.open();
      await disposedOnce();
    },
  );

  it("disposes once when the grace period ends first", async () => {
    const [entered, finish] = [gate(), gate()];
    const { url, disposedOnce } = await boot(() => entered.open() ?? finish.promise, { grace: 20 });
    const client = post(url);
    await entered.promise;
    client.leave();
    await disposedOnce();
    finish.open("late");
    await sleep(10);
    await disposedOnce();
  });

  it("disposes when the client leaves in the middle of its upload", async () => {
    const entered = gate();
    const { url, disposedOnce } = await boot(() => "unreached", {
      grace: 20,
      setup: (scope) => entered.open(scope.resolve("unit")),
    });
    const socket = connect(new URL(url).port, "127.0.0.1");
    socket.write(
      "POST / HTTP/1.1\r\nhost: a\r\ncontent-type: application/json\r\ncontent-length: 99\r\n\r\n{",
    );
    await entered.promise;
    socket.destroy();
    await disposedOnce();
  });

  it("disposes the scopes of pipelined requests whose connection drops", async () => {
    const finish = gate();
    const handle = vi.fn(() => finish.promise);
    const { url, disposedOnce } = await boot(handle, { grace: 20 });
    const socket = connect(new URL(url).port, "127.0.0.1");
    socket.write(
      "POST / HTTP/1.1\r\nhost: a\r\ncontent-type: application/json\r\ncontent-length: 2\r\n\r\n{}".repeat(3),
    );
    await until(() => expect(handle).toHaveBeenCalledTimes(3));
    socket.destroy();
    await sleep(10);
    finish.open("late");
    await disposedOnce(3);
  });

  it.each(["ends", "is cancelled"])("keeps the scope for a streamed body until it %s", async (ending) => {
    let more = true;
    async function* stream(scope) {
      while (more) {
        await sleep(5);
        yield `${scope.resolve("unit") !== undefined} `;
      }
      yield "end";
    }
    const { url, disposed, disposedOnce } = await boot(stream);
    const client = post(url);
    await client.head;
    await sleep(40);
    expect(disposed).not.toHaveBeenCalled();
    if (ending === "ends") {
      more = false;
      expect((await client.reply).text).toMatch(/^(true )+end$/);
    } else client.leave();
    await disposedOnce();
  });

  it("keeps currentScope() the request's own, across interleaving, body parsing and keep-alive", async () => {
    const seen = new Set();
    const { url, disposedOnce } = await boot(async (scope, { delay }) => {
      const before = currentScope();
      await sleep(delay);
      seen.add(scope);
      return `${before === scope && currentScope() === scope}`;
    });
    const agent = new Agent({ keepAlive: true, maxSockets: 4 });
    const replies = await Promise.all(
      Array.from({ length: 24 }, (_, n) => post(url, { delay: (n * 7) % 11 }, agent).reply),
    );
    expect([new Set(replies.map(({ text }) => text)), seen.size]).toEqual([new Set(["true"]), 24]);
    await disposedOnce(24);
    expect(optionalScope()).toBeUndefined();
  });

  it("keeps no context with ambient off", async () => {
    const { url } = await boot(() => `${optionalScope()}`, { ambient: false });
    expect((await post(url).reply).text).toBe("undefined");
  });

  it("reports a failing disposer through onError, and lives on", async () => {
    const { url, onError, disposedOnce } = await boot(
      () => "ok",
      {},
      () => Promise.reject("disposer"),
    );
    for (let count = 0; count < 2; count++) expect((await post(url).reply).text).toBe("ok");
    await disposedOnce(2);
    await until(() =>
      expect(onError.mock.calls.map(([error]) => error.errors)).toEqual([["disposer"], ["disposer"]]),
    );
  });

  it("drains a handler whose client has left, and a connection that never spoke", async () => {
    const [entered, finish] = [gate(), gate()];
    const { app, url, disposed } = await boot(() => entered.open() ?? finish.promise);
    const silent = connect(new URL(url).port, "127.0.0.1").on("error", () => {});
    const client = post(url);
    await entered.promise;
    client.leave();
    const disposal = app.dispose();
    await sleep(50);
    expect([disposed.mock.calls, app.disposed]).toEqual([[], false]);
    finish.open("late");
    await disposal;
    expect(disposed).toHaveBeenCalledOnce();
    await until(() => expect(silent.resume().destroyed).toBe(true));
  });

  it("cuts a request that outlasts the deadline", async () => {
    const entered = gate();
    const { app, url, disposed } = await boot(() => entered.open() ?? gate().promise, { grace: 10 });
    const client = post(url);
    await entered.promise;
    expect((await rejected("DISPOSE_FAILED", app.dispose({ timeout: 50 }))).errors[0].path).toEqual([
      "HttpServer",
    ]);
    await expect(client.reply).rejects.toThrow();
    expect(disposed).toHaveBeenCalledOnce();
  });
});
