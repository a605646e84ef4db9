import { Container, onStart, onStop, preDestroy, Scope, singleton } from "scopewright";
import { afterEach, describe, expect, it, vi } from "vitest";
import { gate, idle, rejected, thrown } from "../support/helpers.js";

/** A container that holds one instance for each disposer, named a, b and so on, and disposes the last first. */
function holding(disposers, owner = new Container()) {
  for (const [index, dispose] of disposers.entries()) {
    owner.register("abc"[index], { useFactory: () => ({}), dispose }).resolve("abc"[index]);
  }
  return owner;
}
const failing = (message) => () => {
  throw new Error(message);
};
const forever = () => gate().promise;
const firstLines = ({ errors }) => errors.map(({ message }) => message.split("\n")[0]);

describe("a failed disposal", () => {
  it("lists each failure on one line", async () => {
    const app = holding([failing("locked\nby someone"), failing("gone")]);
    expect((await rejected("DISPOSE_FAILED", app.dispose())).message).toMatchInlineSnapshot(`
      "2 steps of disposal failed; the rest ran.

        b (transient): gone
        a (transient): locked

      The original errors are in \`errors\`."
    `);
  });

  it("is reported again by dispose(), and not by `using`", async () => {
    const app = holding([failing("locked")]);
    expect(thrown("DISPOSE_FAILED", () => app[Symbol.dispose]()).message).toMatch(/^1 step of disposal/);
    app[Symbol.dispose]();
    await rejected("DISPOSE_FAILED", app.dispose());
  });
});

describe("a disposer that disposes", () => {
  it("its own scope synchronously changes nothing", () => {
    const log = [];
    const app = holding([() => log.push("a"), () => app[Symbol.dispose]()]);
    app[Symbol.dispose]();
    expect(log).toEqual(["a"]);
  });

  it("its own scope without waiting gets a promise for the whole teardown", async () => {
    const log = [];
    let joined: Promise<unknown>;
    const app = holding([
      () => idle().then(() => log.push("a")),
      () => {
        joined = app.dispose().then(() => log.push("joined"));
      },
    ]);
    await app.dispose();
    await joined;
    expect(log).toEqual(["a", "joined"]);
  });

  it("its own scope leaves the failures to the first caller", async () => {
    const onWarning = vi.fn();
    const app = holding([failing("locked"), async () => await app.dispose()], new Container({ onWarning }));
    await rejected("DISPOSE_FAILED", app.dispose());
    await idle();
    expect(onWarning).not.toHaveBeenCalled();
  });

  it("the parent has the parent's failures sent to onWarning", async () => {
    const onWarning = vi.fn();
    const app = holding([failing("locked")], new Container({ onWarning }));
    await holding([async () => await app.dispose()], app.createChild()).dispose();
    await idle();
    expect(onWarning.mock.calls.map(([warning]) => firstLines(warning))).toEqual([["locked"]]);
  });
});

describe("using", () => {
  const refusal = (app) => thrown("ASYNC_REQUIRED", () => app[Symbol.dispose]());

  it("names what has to be awaited, behind a scope that has nothing of the kind", () => {
    const app = new Container();
    app.createScope();
    holding([async () => {}], app);
    expect(refusal(app).message).toMatchInlineSnapshot(`
      "This scope cannot be disposed synchronously: a has to be awaited.

      Use \`await using\`, or \`await scope.dispose()\`."
    `);
    expect(app.disposed).toBe(false);
  });

  it("is refused inside a construction", () => {
    const app = new Container().register("a", { useFactory: refusal, deps: [Scope], lifetime: "singleton" });
    expect(app.resolve("a")).toMatchObject({
      path: [],
      message: expect.stringContaining("work under way has to be awaited"),
    });
  });

  it("runs no @preDestroy method if one of them is async", () => {
    const log = [];
    @singleton()
    class Db {
      @preDestroy() flush() {
        log.push("flush");
      }
      @preDestroy() async close() {}
    }
    const app = new Container();
    app.resolve(Db);
    expect([refusal(app).path, log, app.disposed]).toEqual([["Db"], [], false]);
  });

  it("runs synchronous stop hooks", async () => {
    const stop = vi.fn();
    const app = new Container().register("server", { useValue: {}, stop: () => stop() });
    await app.start();
    app[Symbol.dispose]();
    expect(stop).toHaveBeenCalledOnce();
  });

  it("runs no stop hook if one of them is async, and still ends the container's scopes", async () => {
    const log = [];
    @singleton()
    class Server {
      @onStop() refuse() {
        log.push("refuse");
      }
      @onStop() async drain() {
        log.push("drain");
      }
    }
    const app = new Container().register(Server);
    await app.start();
    app.createScope()[Symbol.dispose]();
    expect([refusal(app).path, log]).toEqual([["Server"], []]);
  });

  it("is refused while a start hook runs, and lets the start finish", async () => {
    const slow = gate();
    const app = new Container().register("server", { useValue: {}, start: () => slow.promise });
    const starting = app.start();
    await idle();
    expect(refusal(app).path).toEqual(["server"]);
    slow.open();
    await starting;
    expect(app.disposed).toBe(false);
  });
});

describe("stop hooks", () => {
  const serving = (app, log, name) =>
    app.register(name, { useValue: {}, stop: () => void log.push(name) }).start();

  it("run for the newest child container first", async () => {
    const [app, log] = [new Container(), []];
    for (const name of ["older", "newer"]) await serving(app.createChild(), log, name);
    await app.dispose();
    expect(log).toEqual(["newer", "older"]);
  });

  it("do not run when a scope ends", async () => {
    const [app, log] = [new Container(), []];
    await serving(app, log, "server");
    await app.createScope().dispose();
    expect(log).toEqual([]);
  });
});

it("closes every scope to new work at once, while it waits for the newest", async () => {
  const app = new Container();
  const waiting = app.createScope().createScope();
  holding([idle], app.createChild());
  const closing = app.dispose();
  expect(waiting.disposed).toBe(true);
  await closing;
});

it("runs a service's start hooks once each, one after another", async () => {
  const log = [];
  @singleton()
  class Server {
    @onStart() async migrate() {
      await idle();
      log.push("migrate");
    }
    @onStart() async warm() {
      await idle();
      log.push("warm");
    }
    @onStart() listen() {
      log.push("listen");
    }
  }
  await new Container().register(Server).start();
  expect(log).toEqual(["migrate", "warm", "listen"]);
});

describe("a timeout", () => {
  afterEach(() => void vi.useRealTimers());
  const clock = () => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  /** The first line of each timeout that a disposal has reported after `time` milliseconds. */
  async function overruns(disposal, time) {
    let lines: string[];
    rejected("DISPOSE_FAILED", disposal).then((error) => {
      lines = firstLines(error);
    });
    await vi.advanceTimersByTimeAsync(time);
    return lines;
  }

  it("leaves no timer behind", async () => {
    clock();
    await holding([idle]).dispose({ timeout: 1000 });
    expect(vi.getTimerCount()).toBe(0);
  });

  it.each([undefined, 1000])("can be shortened from %s by a further call", async (timeout) => {
    clock();
    const app = holding([forever]);
    app.dispose({ timeout });
    expect(await overruns(app.dispose({ timeout: 10 }), 10)).toEqual(["Disposing a took longer than 10 ms."]);
  });

  it.each([undefined, 10, 1000])("is not put off by a further call that gives %s", async (timeout) => {
    clock();
    const app = holding([forever]);
    app.dispose({ timeout: 10 });
    await vi.advanceTimersByTimeAsync(5);
    expect(await overruns(app.dispose({ timeout }), 5)).toEqual(["Disposing a took longer than 10 ms."]);
  });

  it("of a closing child still holds when the parent is disposed without one", async () => {
    clock();
    const app = new Container();
    holding([forever], app.createChild())
      .dispose({ timeout: 10 })
      .catch(() => {});
    expect(await overruns(app.dispose(), 10)).toEqual(["Disposing a took longer than 10 ms."]);
  });

  it("can be given to a teardown that is already waiting for a construction", async () => {
    clock();
    const app = new Container().register("slow", { useAsyncFactory: forever });
    app.resolveAsync("slow");
    app.dispose();
    expect(await overruns(app.dispose({ timeout: 10 }), 10)).toEqual([
      "Waiting for slow took longer than 10 ms.",
    ]);
  });

  it("of a stop hook does not give up on a construction too", async () => {
    clock();
    const app = new Container()
      .register("server", { useValue: {}, stop: forever })
      .register("slow", { useAsyncFactory: forever });
    await app.start();
    app.resolveAsync("slow");
    expect(await overruns(app.dispose({ timeout: 10 }), 20)).toEqual([
      "Stopping server took longer than 10 ms.",
      "Waiting for slow took longer than 10 ms.",
    ]);
  });

  it("has a construction that finishes too late disposed by its Symbol.asyncDispose", async () => {
    clock();
    const [slow, close] = [gate(), vi.fn()];
    const app = new Container().register("slow", { useAsyncFactory: () => slow.promise });
    const caller = rejected("DISPOSED", app.resolveAsync("slow"));
    await overruns(app.dispose({ timeout: 10 }), 10);
    slow.open({ [Symbol.asyncDispose]: close });
    await caller;
    expect(close).toHaveBeenCalledOnce();
  });
});

it("refuses a wrapper during teardown once what it wraps is disposed", async () => {
  const app = new Container()
    .register("first", { useValue: {}, dispose: () => app.resolve("db") })
    .register("db", { useFactory: () => ({ dispose() {} }), lifetime: "singleton" })
    .decorate("db", (inner) => new Proxy(inner, {}));
  app.resolve("db");
  const { cause } = await rejected("DISPOSE_FAILED", app.dispose());
  expect(cause.code).toBe("DISPOSED");
});
