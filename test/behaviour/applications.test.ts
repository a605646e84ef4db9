// Starting and stopping a container, whole or in parts.

import { createServer } from "node:http";
import {
  AfterCommit,
  Container,
  injectable,
  lazy,
  onStart,
  onStop,
  StopSignal,
  singleton,
} from "scopewright";
import { serve } from "scopewright/node";
import { describe, expect, it, vi } from "vitest";
import { gate, idle, rejected, thrown } from "../support/helpers.js";

function recorder() {
  const log = [];
  const step = (text) => () => void log.push(text);
  const service = (name, deps = [], options = {}) => ({
    useFactory: () => ({ built: step(`build ${name}`)() }),
    deps,
    lifetime: "singleton",
    start: step(`start ${name}`),
    stop: step(`stop ${name}`),
    dispose: step(`dispose ${name}`),
    ...options,
  });
  const only = (verb) => log.filter((line) => line.startsWith(verb)).map((line) => line.split(" ")[1]);
  return { log, service, only };
}

const never = () => new Promise(() => {});

const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));

function setUp() {
  const log = [];
  const app = new Container({ onWarning: ({ code, path }) => log.push(`${code} ${path}`) });
  const service = (name, more) => ({
    useFactory: () => ({}),
    deps: [],
    lifetime: "singleton",
    start: () => void log.push(`start ${name}`),
    stop: () => void log.push(`stop ${name}`),
    ...more,
  });
  return { log, app, service };
}

describe("start", () => {
  it("builds, then starts dependencies first; disposal stops in reverse, then disposes", async () => {
    const { log, service } = recorder();
    const app = new Container().register("web", service("web", ["db"])).register("db", service("db"));
    await Promise.all([app.start(), app.start()]);
    await app.start();
    app.dispose();
    expect(log.join(", ")).toBe(
      "build db, build web, start db, start web, stop web, stop db, dispose web, dispose db",
    );
  });

  it("orders by what is reached through transients, handles and resolvers", async () => {
    const { service, only } = recorder();
    const app = new Container()
      .register("a", service("a", ["between"]))
      .register("between", { useFactory: () => 1, deps: [lazy("b")] })
      .register(
        "b",
        service("b", undefined, { deps: undefined, useFactory: (resolver) => resolver.resolve("c") }),
      )
      .register("c", service("c", [lazy("d")], { useFactory: undefined, useAsyncFactory: idle }))
      .register("d", service("d", ["c"]));
    await app.start();
    expect(only("start")).toEqual(["c", "d", "b", "a"]);
  });

  it("builds async singletons side by side, and never awaits an instance", async () => {
    const [a, b] = [gate(), gate()];
    const then = vi.fn();
    const app = new Container()
      .register("a", { useAsyncFactory: () => a.open() ?? b.promise, lifetime: "singleton" })
      .register("b", { useAsyncFactory: () => b.open() ?? a.promise, lifetime: "singleton" })
      .register("thenable", { useFactory: () => ({ then }), deps: ["a"], lifetime: "singleton" });
    await app.start();
    expect(then).not.toHaveBeenCalled();
  });

  it("leaves eager: false alone unless something needs it", async () => {
    const { service, only } = recorder();
    const app = new Container()
      .register("idle", service("idle", [], { eager: false }))
      .register("needed", service("needed", [], { eager: false }))
      .register("web", service("web", ["needed"]));
    await app.start();
    expect([only("build"), only("start")]).toEqual([
      ["needed", "web"],
      ["needed", "web"],
    ]);
  });

  it("runs decorated hooks of reachable classes and of factory results, once each", async () => {
    const log = [];
    class Base {
      @onStart() open() {
        log.push("open");
      }
      @onStop() close() {
        log.push("close");
      }
    }
    @singleton()
    class Queue extends Base {
      @onStart() async listen() {
        await idle();
        log.push("listen");
      }
      @onStop() drain() {
        log.push("drain");
      }
    }
    const app = new Container()
      .register("handler", { useFactory: () => 1, deps: [Queue], lifetime: "scoped" })
      .register("same", { useFactory: (queue) => queue, deps: [Queue], lifetime: "singleton" })
      .register("made", { useFactory: () => new Base(), deps: ["same"], lifetime: "singleton" });
    await app.start();
    await app.dispose();
    expect(log).toEqual(["open", "listen", "open", "close", "drain", "close"]);
  });

  it("refuses hooks that would never run", () => {
    @injectable()
    class Transient {
      @onStart() start() {}
    }
    thrown("INVALID_ARGUMENT", () => new Container().resolve(Transient));
    thrown("INVALID_ARGUMENT", () => new Container().register("a", { useFactory: () => 1, stop() {} }));
  });

  it("lists every wiring problem, builds nothing, and can be tried again", async () => {
    const { log, service } = recorder();
    const app = new Container().register("a", service("a", ["x", "y"]));
    const error = await rejected("INVALID_GRAPH", app.start());
    expect([error.errors.map(({ path }) => path[1]), log]).toEqual([["x", "y"], []]);
    expect(error.message).toMatch(/x is not registered[\s\S]*y is not registered/);
    await app.register("x", { useValue: 1 }).register("y", { useValue: 1 }).start();
    expect(log).toContain("start a");
  });

  it("starts a shared singleton once for parent and child, and stops children first", async () => {
    const { service, only } = recorder();
    const app = new Container().register("db", service("db"));
    await app
      .createChild()
      .register("tenant", service("tenant", ["db"]))
      .start();
    await app.start();
    await app.dispose();
    expect([only("start"), only("stop")]).toEqual([
      ["db", "tenant"],
      ["tenant", "db"],
    ]);
  });
});

describe("a failed start", () => {
  const cause = new Error("port taken");
  const fail = () => Promise.reject(cause);

  it("stops what started, and disposes what was built", async () => {
    const { service, only } = recorder();
    const app = new Container()
      .register("db", service("db"))
      .register("web", service("web", [], { start: fail }))
      .register("later", service("later"));
    const error = await rejected("START_FAILED", app.start());
    expect([error.cause, error.path, app.disposed]).toEqual([cause, ["web"], true]);
    expect([only("start"), only("stop"), only("dispose")]).toEqual([["db"], ["db"], ["later", "web", "db"]]);
  });

  it("gives a constructor's own error as the cause, and the rollback's failures beside it", async () => {
    const { service } = recorder();
    const app = new Container()
      .register("disk", service("disk", [], { dispose: () => Promise.reject("rollback") }))
      .register("db", { useAsyncFactory: fail, deps: ["disk"], lifetime: "singleton" });
    const error = await rejected("START_FAILED", app.start());
    expect([error.cause, error.path, error.errors]).toEqual([cause, ["db"], ["rollback"]]);
  });

  it.each([
    ["hook", { start: () => gate().promise }],
    ["construction", { useFactory: undefined, useAsyncFactory: () => gate().promise }],
  ])("names the %s that overruns, and rolls back within a deadline", async (_, options) => {
    const { service, only } = recorder();
    const app = new Container()
      .register("web", service("web", ["stuck"]))
      .register("stuck", service("stuck", ["db"], options))
      .register("db", service("db"));
    const error = await rejected("START_FAILED", app.start({ timeout: 20 }));
    expect([error.cause.code, error.path]).toEqual(["TIMEOUT", ["stuck"]]);
    expect(only("dispose").at(-1)).toBe("db");
  });

  it("waits for the hook under way when disposed, stops it, and starts no more", async () => {
    const { service, only } = recorder();
    const slow = gate();
    const app = new Container()
      .register("slow", service("slow", [], { start: () => slow.promise }))
      .register("next", service("next"));
    const starting = rejected("START_FAILED", app.start());
    await idle();
    const disposal = app.dispose();
    slow.open();
    await disposal;
    expect([(await starting).cause.code, only("start"), only("stop")]).toEqual(["DISPOSED", [], ["slow"]]);
  });
});

describe("stopping", () => {
  it("lets everything still resolve, in new scopes too", async () => {
    const stop = vi.fn(async () => {
      await idle();
      return app.withScope((scope) => scope.resolve("unit"));
    });
    const app = new Container()
      .register("unit", { useFactory: () => "unit", lifetime: "scoped" })
      .register("web", { useValue: 1, stop });
    await app.start();
    expect(thrown("ASYNC_REQUIRED", () => app[Symbol.dispose]()).path).toEqual(["web"]);
    await Promise.all([app.dispose(), app.dispose()]);
    expect(stop.mock.settledResults).toEqual([{ type: "fulfilled", value: "unit" }]);
  });

  it("names a hook that hangs or fails, and runs the rest", async () => {
    const { service, only } = recorder();
    const app = new Container()
      .register("db", service("db"))
      .register("bad", service("bad", [], { stop: () => Promise.reject("bad") }))
      .register("stuck", service("stuck", [], { stop: () => gate().promise }));
    await app.start();
    const { errors } = await rejected("DISPOSE_FAILED", app.dispose({ timeout: 20 }));
    expect(errors).toMatchObject([
      { code: "TIMEOUT", message: expect.stringContaining("Stopping stuck") },
      "bad",
    ]);
    expect([only("stop"), only("dispose")]).toEqual([["db"], ["stuck", "bad", "db"]]);
  });

  it("does not happen to a container that never started", async () => {
    const { log, service } = recorder();
    const app = new Container().register("db", service("db"));
    app.resolve("db");
    await app.dispose();
    expect(log).toEqual(["build db", "dispose db"]);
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

describe("start({ only })", () => {
  it("starts what the dependencies lead to, and a later start does the rest", async () => {
    const { log, app, service } = setUp();
    const client = (name) => ({
      lifetime: "shared",
      keepIdle: true,
      deps: [],
      useFactory: () => log.push(`build ${name}`),
    });
    app
      .register("db", service("db", { eager: false }))
      .register("mail", service("mail"))
      .register("web", service("web"));
    app.register("used", client("used")).register("unused", client("unused"));
    app.register("job", { lifetime: "scoped", deps: ["db", lazy("mail"), "used"], useFactory: () => ({}) });
    await app.start({ only: ["job"] });
    expect(log.splice(0)).toEqual(["build used", "start db", "start mail"]);
    await app.start();
    expect(log).toEqual(["build unused", "start web"]);
  });

  it("checks all the wiring, and its own list", async () => {
    const { app, service } = setUp();
    await expect(app.start({ only: ["absent"] })).rejects.toMatchObject({ code: "INVALID_GRAPH" });
    await expect(app.start({ only: [undefined] })).rejects.toThrow("only[0]");
    app.register("web", service("web", { deps: ["absent"] }));
    await expect(app.start({ only: [] })).rejects.toMatchObject({ code: "INVALID_GRAPH" });
  });
});

describe("a later start", () => {
  it("starts each new service once, with no warning if it was resolved just before", async () => {
    const { log, app, service } = setUp();
    await app.register("a", service("a")).start();
    await app.register("b", service("b")).resolveAsync("b");
    await Promise.all([app.start(), app.start()]);
    await sleep(5);
    await app.dispose();
    expect(log).toEqual(["start a", "start b", "stop b", "stop a"]);
  });

  it("is asked for by a warning, and then starts what was built", async () => {
    const { log, app } = setUp();
    await app.start();
    @singleton({ eager: false })
    class Late {
      @onStart() begin() {
        log.push("begin");
      }
    }
    app.resolve(Late);
    await vi.waitUntil(() => log.length);
    await app.start();
    expect(log).toEqual(["NOT_STARTED Late", "begin"]);
  });

  it("leaves the server the first to stop", async () => {
    const { log, app, service } = setUp();
    const server = createServer();
    await serve(app, server, { port: 0, host: "127.0.0.1" }).start();
    await app.register("a", service("a", { stop: () => log.push(server.listening) })).start();
    await app.dispose();
    expect(log).toEqual(["start a", false]);
  });
});

it("names the parent's services that a child's failed start leaves running", async () => {
  const { log, app, service } = setUp();
  const child = app.register("db", service("db")).createChild();
  child.register("web", service("web", { deps: ["db"], start: () => Promise.reject(new Error("no")) }));
  await expect(child.start()).rejects.toThrow("run until that is disposed: db.");
  await app.dispose();
  expect(log).toEqual(["start db", "stop db"]);
});

describe("totalTimeout", () => {
  it("ends a disposal in which everything hangs, and calls every disposer", async () => {
    const { log, app, service } = setUp();
    const stuck = (name, more) => ({
      useFactory: () => ({}),
      deps: [],
      dispose: () => log.push(name) && never(),
      ...more,
    });
    app
      .register("db", stuck("db", { lifetime: "singleton" }))
      .register("web", service("web", { start() {}, stop: never }));
    app.register("idle", stuck("idle", { lifetime: "shared", keepIdle: true }));
    app.register("part", stuck("part"));
    app.register(
      "expired",
      stuck("expired", { lifetime: "shared", keepIdle: { timeout: 1 }, deps: ["part"] }),
    );
    await app.register("unit", stuck("unit", { lifetime: "scoped" })).start();
    await app.withScope((scope) => void scope.resolve("expired"));
    await vi.waitUntil(() => log.length);
    const scope = app.createScope();
    scope.resolve("unit");
    scope.resolve(AfterCommit)(never);
    await scope.commit();
    const error = await app.dispose({ totalTimeout: 20 }).catch((failure) => failure);
    expect(error.message).toContain("Disposing idle did not end within the totalTimeout");
    expect(error.message).toContain("Waiting for AfterCommit");
    expect(log.filter((line) => !line.includes(" "))).toEqual(["expired", "part", "unit", "idle", "db"]);
  });

  it("does not fail a disposal that ends in time", async () => {
    const { log, app, service } = setUp();
    await app.register("a", service("a", { dispose: () => sleep(5).then(() => log.push("closed")) })).start();
    await app.dispose({ totalTimeout: 60_000 });
    expect(log.at(-1)).toBe("closed");
  });
});

describe("StopSignal", () => {
  it("fires when dispose is called, before any stop hook, in child containers too", async () => {
    const seen = [];
    const app = new Container();
    const [child, sibling] = [app.createChild(), app.createChild()];
    const signals = [app, child, sibling].map((each) => each.createScope().resolve(StopSignal));
    app.register("worker", {
      useFactory: (signal) => signal,
      deps: [StopSignal],
      lifetime: "singleton",
      stop: () => seen.push(signals.map(({ aborted }) => aborted)),
    });
    await app.start();
    await app.createScope().dispose();
    await sibling.dispose();
    seen.push(signals.map(({ aborted }) => aborted));
    expect(app.fork().resolve(StopSignal)).not.toBe(app.resolve("worker"));
    await app.dispose();
    expect(seen).toEqual([
      [false, false, true],
      [true, true, true],
    ]);
  });

  it("has fired for one who first asks during the stop", async () => {
    let aborted: boolean;
    const app = new Container();
    await app.register("a", { useValue: 1, stop: () => ({ aborted } = app.resolve(StopSignal)) }).start();
    await app.dispose();
    expect(aborted).toBe(true);
  });
});
