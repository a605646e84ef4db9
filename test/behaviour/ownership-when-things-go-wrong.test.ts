// A disposal that fails, hangs, meets other work or cannot wait.

import { all, Container, lazy, onStop, preDestroy, Scope, singleton } from "scopewright";
import { scopePerRequest } from "scopewright/fetch";
import { afterEach, describe, expect, it, vi } from "vitest";
import { eitherWay, gate, idle, journal, rejected, thrown } from "../support/helpers.js";

const disposing = (dispose, lifetime = "transient", deps = []) => ({
  useFactory: () => ({}),
  dispose,
  lifetime,
  deps,
});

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

describe("a teardown under way", () => {
  it("is shared by further calls, and awaited by the parent", async () => {
    const { log, resource } = journal();
    const slow = gate();
    const dispose = vi.fn(() => slow.promise);
    const app = new Container()
      .register("db", resource("db", "singleton"))
      .register("unit", disposing(dispose, "scoped", ["db"]));
    const scope = app.createScope();
    scope.resolve("unit");
    const done = vi.fn();
    const calls = [scope.dispose(), scope.dispose(), app.dispose()].map((call) => call.then(done));
    await idle();
    expect([done.mock.calls, log, scope.disposed, app.disposed]).toEqual([[], [], true, true]);
    slow.open();
    await Promise.all(calls);
    expect([dispose.mock.calls.length, log]).toEqual([1, ["db"]]);
  });

  it("awaits a construction, disposes it, and tells its callers", async () => {
    const { log, object, resource } = journal();
    const slow = gate();
    const consumer = vi.fn();
    const app = new Container()
      .register("disk", resource("disk", "singleton"))
      .register("db", { useAsyncFactory: () => slow.promise, deps: ["disk"], lifetime: "singleton" })
      .register("repo", { useFactory: consumer, deps: ["db"] });
    const callers = ["db", "db", "repo"].map((name) => rejected("DISPOSED", app.resolveAsync(name)));
    const disposal = app.dispose();
    await idle();
    expect(log).toEqual([]);
    slow.open(object("db"));
    await Promise.all([disposal, ...callers]);
    expect(log).toEqual(["db", "disk"]);
    expect(consumer).not.toHaveBeenCalled();
  });

  it("does not wait for a singleton that a closing scope merely asked for", async () => {
    const slow = gate();
    const app = new Container().register("db", {
      useAsyncFactory: () => slow.promise,
      lifetime: "singleton",
    });
    const scope = app.createScope();
    const caller = rejected("DISPOSED", scope.resolveAsync("db"));
    await scope.dispose();
    slow.open("db");
    await caller;
    expect(app.resolve("db")).toBe("db");
  });

  it.each(["resolve", "resolveAsync"])(
    "waits for a constructor that disposes its own scope during %s",
    async (method) => {
      const { log, object, resource } = journal();
      const app = new Container()
        .register("db", resource("db", "singleton"))
        .register("rash", { useFactory: () => app.dispose() && object("rash"), deps: ["db"] });
      await rejected("DISPOSED", (async () => app.createScope()[method]("rash"))());
      expect(log).toEqual(["rash", "db"]);
    },
  );

  it("does not hang on a disposer that awaits its own scope or the parent", async () => {
    const { log, resource } = journal();
    const app = new Container().register("db", resource("db", "singleton"));
    const scope = app.createScope();
    const dispose = async () => {
      await Promise.all([scope.dispose(), app.dispose()]);
      log.push("rash");
    };
    app.register("rash", disposing(dispose, "scoped", ["db"]));
    scope.resolve("rash");
    await scope.dispose();
    await app.dispose();
    expect(log).toEqual(["rash", "db"]);
  });

  it("is awaited whole by a listener that a disposer sets off", async () => {
    let heard: Promise<unknown>;
    const app = new Container()
      .register(
        "db",
        disposing(() => idle().then(() => Promise.reject("db")), "singleton"),
      )
      .register(
        "signal",
        disposing(
          () => {
            heard = app.dispose();
          },
          "scoped",
          ["db"],
        ),
      );
    await app.withScope((scope) => scope.resolve("signal"));
    expect((await rejected("DISPOSE_FAILED", heard)).errors).toEqual(["db"]);
  });

  it("lets a disposer use what exists and is still open, and nothing else", async () => {
    const { resource } = journal();
    const seen = {};
    const names = ["open", "alias", "one", "value", "set", "closed", "unbuilt", "unbuilt one", "transient"];
    const attempt = (name, action) => {
      try {
        seen[name] = action().name;
      } catch (error) {
        seen[name] = error.code;
      }
    };
    const app = new Container()
      .register("alias", { useToken: "open" })
      .register("value", { useValue: { name: "value" } })
      .register("set", { fromScope: true })
      .register("transient", resource("transient"));
    for (const name of ["open", "closed", "unbuilt"]) app.register(name, resource(name, "scoped"));
    for (const name of ["one", "unbuilt one"]) app.register(name, resource(name, "singleton"));
    const scope = app.createScope().set("set", { name: "set" });
    const handle = scope.resolve(lazy("closed"));
    app.register(
      "curious",
      disposing(() => {
        for (const name of names) attempt(name, () => scope.resolve(name));
        attempt("all", () => scope.resolveAll("open")[0]);
        attempt("lazy", () => scope.resolve(lazy("open"))());
        attempt("handle", handle);
        attempt("scope", () => scope.createScope());
      }),
    );
    for (const name of ["open", "one", "curious"]) scope.resolve(name);
    handle();
    await scope.dispose();
    const refused = Object.keys(seen).filter((name) => seen[name] === "DISPOSED");
    expect(refused).toEqual(["closed", "unbuilt", "unbuilt one", "transient", "handle", "scope"]);
    expect(seen).toMatchObject({
      open: "open",
      alias: "open",
      one: "one",
      value: "value",
      set: "set",
      all: "open",
      lazy: "open",
    });
  });
});

describe("after disposal", () => {
  it.each(["scope", "container"])("every call on a %s is refused, through handles too", async (kind) => {
    const app = new Container()
      .register("value", { useValue: 1 })
      .register("set", { fromScope: true })
      .register("resolver", { useFactory: (resolver) => resolver });
    const scope = kind === "scope" ? app.createScope() : app;
    const [called, uncalled, resolver] = [lazy("value"), lazy("value"), "resolver"].map((it) =>
      scope.resolve(it),
    );
    called();
    await scope.dispose();
    const calls = [called, uncalled, () => scope.createScope(), () => scope.set("set", 1)];
    for (const target of [scope, resolver]) {
      for (const method of ["resolve", "resolveAll", "isRegistered"])
        calls.push(() => target[method]("value"));
      await rejected("DISPOSED", target.resolveAsync("value"));
    }
    if (kind === "container") {
      for (const method of ["register", "override", "fork", "createChild", "validate", "inspect"]) {
        calls.push(() => app[method]("value", { useValue: 2 }));
      }
    }
    for (const call of calls) thrown("DISPOSED", call);
    await rejected("DISPOSED", scope.withScope(vi.fn()));
    await rejected("DISPOSED", scope.release({}));
    await scope.dispose();
    scope[Symbol.dispose]();
  });
});

describe("using", () => {
  it("disposes at the end of the block", async () => {
    const log = [];
    const both = () => ({
      [Symbol.dispose]: () => log.push("sync"),
      [Symbol.asyncDispose]: async () => log.push("async"),
    });
    const app = new Container().register("a", { useFactory: both });
    {
      using scope = app.createScope();
      scope.createScope().resolve("a");
    }
    {
      await using scope = app.createScope();
      scope.resolve("a");
    }
    expect(log).toEqual(["sync", "async"]);
  });

  it.each([
    ["asyncDispose", (close) => ({ useFactory: () => ({ [Symbol.asyncDispose]: close }) })],
    ["an async method", (close) => ({ useFactory: () => ({ dispose: async () => close() }) })],
    ["an async option", (close) => disposing(async () => close())],
  ])("refuses %s and touches nothing", async (_, provider) => {
    const { log, resource } = journal();
    const app = new Container()
      .register(
        "slow",
        provider(() => log.push("slow")),
      )
      .register("quick", resource("quick"));
    app.createScope().resolve("slow");
    app.createScope().resolve("quick");
    expect(thrown("ASYNC_REQUIRED", () => app[Symbol.dispose]()).path).toEqual(["slow"]);
    expect([log, app.disposed]).toEqual([[], false]);
    await app.dispose();
    expect(log).toEqual(["quick", "slow"]);
  });

  it("leaves the rest to dispose() when a disposer turns out to return a promise", async () => {
    const { log, resource } = journal();
    const app = new Container().register("db", resource("db")).register(
      "slow",
      disposing(() => idle(), "transient", ["db"]),
    );
    app.resolve("slow");
    expect(thrown("ASYNC_REQUIRED", () => app[Symbol.dispose]()).path).toEqual(["slow"]);
    expect(log).toEqual([]);
    await app.dispose();
    expect(log).toEqual(["db"]);
  });

  it("refuses while a construction is under way", async () => {
    const app = new Container().register("slow", { useAsyncFactory: idle });
    const pending = app.resolveAsync("slow");
    expect(thrown("ASYNC_REQUIRED", () => app[Symbol.dispose]()).path).toEqual(["slow"]);
    await pending;
  });

  it("throws the disposers' errors", () => {
    const app = new Container().register(
      "a",
      disposing(() => expect.unreachable()),
    );
    app.resolve("a");
    expect(thrown("DISPOSE_FAILED", () => app[Symbol.dispose]()).errors).toHaveLength(1);
  });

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

describe("a timeout", () => {
  it("names the disposer that overruns, and runs the rest in order", async () => {
    const { log, resource } = journal();
    const [stuck, slow, onWarning] = [gate(), gate(), vi.fn()];
    const app = new Container({ onWarning })
      .register("db", resource("db", "singleton"))
      .register(
        "slow",
        disposing(() => stuck.open() ?? idle().then(() => log.push("slow")), "scoped", ["db"]),
      )
      .register(
        "stuck",
        disposing(() => stuck.promise, "scoped", ["slow"]),
      )
      .register(
        "late",
        disposing(() => slow.promise, "scoped", ["stuck"]),
      );
    app.createScope().resolve("late");
    const { errors } = await rejected("DISPOSE_FAILED", app.dispose({ timeout: 30 }));
    expect(errors.map(({ code, path }) => [code, path])).toEqual([
      ["TIMEOUT", ["late"]],
      ["TIMEOUT", ["stuck"]],
    ]);
    expect(log).toEqual(["slow", "db"]);
    slow.fail("too late");
    await idle();
    expect(onWarning.mock.calls[0][0].errors).toEqual(["too late"]);
  });

  it("applies to a child that was already closing without one", async () => {
    const app = new Container().register(
      "stuck",
      disposing(() => gate().promise),
    );
    const scope = app.createScope();
    scope.resolve("stuck");
    const closing = rejected("DISPOSE_FAILED", scope.dispose());
    const { errors } = await rejected("DISPOSE_FAILED", app.dispose({ timeout: 5 }));
    expect(errors[0].path).toEqual(["stuck"]);
    expect((await closing).errors).toEqual(errors);
  });

  it("gives up on a construction, and disposes it if it ever finishes", async () => {
    const { log, object, resource } = journal();
    const slow = gate();
    const app = new Container()
      .register("db", resource("db"))
      .register("slow", { useAsyncFactory: () => slow.promise, deps: ["db"] });
    const caller = rejected("DISPOSED", app.resolveAsync("slow"));
    expect((await rejected("DISPOSE_FAILED", app.dispose({ timeout: 5 }))).errors[0].path).toEqual(["slow"]);
    slow.open(object("slow"));
    await caller;
    expect(log).toEqual(["db", "slow"]);
  });

  it("of Infinity never fires", async () => {
    const app = new Container().register(
      "a",
      disposing(() => new Promise((resolve) => setTimeout(resolve, 10))),
    );
    app.resolve("a");
    await expect(app.dispose({ timeout: Infinity })).resolves.toBeUndefined();
  });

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

it("closes every scope to new work at once, while it waits for the newest", async () => {
  const app = new Container();
  const waiting = app.createScope().createScope();
  holding([idle], app.createChild());
  const closing = app.dispose();
  expect(waiting.disposed).toBe(true);
  await closing;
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

describe("a deadline", () => {
  afterEach(() => void vi.useRealTimers().unstubAllGlobals());
  const clock = () => vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });

  /** On a faked clock. */
  async function timeToFail(disposal) {
    const began = Date.now();
    const ended = rejected("DISPOSE_FAILED", disposal).then(() => Date.now() - began);
    await vi.runAllTimersAsync();
    return ended;
  }

  it("may be as long as a timer can be, and beyond that is none", () => {
    clock();
    holding([forever]).dispose({ timeout: 2 ** 31 });
    expect(vi.getTimerCount()).toBe(0);
    holding([forever]).dispose({ timeout: 2 ** 31 - 1 });
    expect(vi.getTimerCount()).toBe(1);
  });

  it("keeps the process alive", async () => {
    const slow = gate();
    using start = vi.spyOn(globalThis, "setTimeout");
    const disposal = holding([() => slow.promise]).dispose({ timeout: 60_000 });
    expect(start.mock.results[0].value.hasRef()).toBe(true);
    slow.open();
    await disposal;
  });

  it("names a scoped service whose disposer overruns, and its one millisecond", async () => {
    const scope = new Container().register("tx", disposing(forever, "scoped")).createScope();
    scope.resolve("tx");
    const [line] = firstLines(await rejected("DISPOSE_FAILED", scope.dispose({ timeout: 1 })));
    expect(line).toMatch(/^Disposing tx .* 1 ms/);
  });

  it("names the builds that are still under way, and not the modifier round one", async () => {
    const app = new Container();
    const [quick, slow] = [gate(), gate()];
    app.register("quick", { useAsyncFactory: () => quick.promise, deps: [] });
    app.register("slow", { useAsyncFactory: () => slow.promise, deps: [] });
    const first = app.resolveAsync("quick");
    app.resolveAsync(all("slow"));
    quick.open();
    await first;
    const { errors } = await rejected("DISPOSE_FAILED", app.dispose({ timeout: 1 }));
    expect(errors.map(({ path }) => path)).toEqual([["slow"]]);
  });

  it("leaves what it has given up on to be disposed when it is built, with Symbol.asyncDispose", async () => {
    const [log, slow] = [[], gate()];
    const app = new Container().register("slow", { useAsyncFactory: () => slow.promise, deps: [] });
    const build = rejected("DISPOSED", app.resolveAsync("slow"));
    await rejected("DISPOSE_FAILED", app.dispose({ timeout: 1 }));
    slow.open(eitherWay(log));
    await build;
    expect(log).toEqual(["async"]);
  });

  it.each([
    ["a stop hook, on top of timeout", { timeout: 10 }, 120],
    ["nothing, once totalTimeout has run out", { totalTimeout: 10 }, 10],
  ])("gives the drainDelay of another copy's server to %s", async (_, options, expected) => {
    const stop = Object.assign(() => forever(), { [Symbol.for("scopewright.extraTime")]: 100 });
    const app = new Container().register("server", { ...disposing(forever, "singleton"), stop });
    await app.start();
    vi.useFakeTimers();
    expect(await timeToFail(app.dispose(options))).toBeCloseTo(expected, -1);
  });

  describe("for the whole disposal", () => {
    it("then gives each step one turn of the event loop, and no timer", async () => {
      clock();
      const app = holding([idle, forever, async () => {}]).register("last", disposing(forever));
      app.resolve("last");
      const failure = rejected("DISPOSE_FAILED", app.dispose({ totalTimeout: 10 }));
      vi.advanceTimersByTime(10);
      const { errors } = await failure;
      expect(errors.map(({ code, path }) => `${code} ${path}`)).toEqual(["TIMEOUT last", "TIMEOUT b"]);
    });

    it("works where there is no setImmediate", async () => {
      vi.stubGlobal("setImmediate", undefined);
      const { errors } = await rejected(
        "DISPOSE_FAILED",
        holding([forever, forever]).dispose({ totalTimeout: 1 }),
      );
      expect(errors).toHaveLength(2);
    });

    it.each([60_000, Infinity])("of %d ms leaves no timer when a disposer fails", async (totalTimeout) => {
      clock();
      await rejected("DISPOSE_FAILED", holding([failing("no")]).dispose({ totalTimeout }));
      expect(vi.getTimerCount()).toBe(0);
    });
  });
});

it("warns of a parent's failure, when only a child's async disposer has asked for its disposal", async () => {
  const warned = gate();
  const app = holding([failing("no")], new Container({ onWarning: warned.open }));
  const scope = app
    .register(
      "last",
      disposing(async () => await app.dispose()),
    )
    .createScope();
  scope.resolve("last");
  await scope.dispose();
  expect((await warned.promise).code).toBe("DISPOSE_FAILED");
});

it("refuses a disposer a primitive that is disposed already", async () => {
  const app = new Container().register("port", { useFactory: () => 80, lifetime: "singleton", dispose() {} });
  const asking = vi.fn(() => thrown("DISPOSED", () => app.resolve("port")));
  holding([asking], app).resolve("port");
  await app.dispose();
  expect(asking).toHaveReturned();
});

it("gives a scope inside a request that has ended the advice for that request", async () => {
  let inner: Scope;
  const handle = scopePerRequest(new Container(), (_request, scope) => {
    inner = scope.createScope();
    return new Response();
  });
  await handle(new Request("http://localhost/"));
  await idle();
  expect(thrown("DISPOSED", () => inner.createScope()).message).toContain("Its request has ended.");
});
