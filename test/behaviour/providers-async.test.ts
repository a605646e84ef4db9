// Async construction.
import { AsyncLocalStorage } from "node:async_hooks";
import {
  all,
  Container,
  inject,
  injectable,
  lazy,
  optional,
  postConstruct,
  Scope,
  singleton,
} from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { gate, idle, journal, rejected, thrown } from "../support/helpers.js";

const holder = (lifetime, ...deps) => ({ useFactory: (...held) => ({ held }), deps, lifetime });

describe("resolveAsync", () => {
  it("builds a slow singleton once for ten callers and a diamond", async () => {
    const slow = gate();
    const useAsyncFactory = vi.fn(() => slow.promise);
    const app = new Container()
      .register("db", { useAsyncFactory, lifetime: "singleton" })
      .register("left", holder("transient", "db"))
      .register("right", holder("singleton", "db"))
      .register("top", holder("transient", "left", "right"));
    const calls = Array.from({ length: 10 }, () => app.resolveAsync("db"));
    const tops = [app.resolveAsync("top"), app.createScope().resolveAsync("top")];
    const db = {};
    slow.open(db);
    expect(new Set(await Promise.all(calls))).toEqual(new Set([db]));
    for (const top of await Promise.all(tops)) expect(top.held).toEqual([{ held: [db] }, { held: [db] }]);
    expect(useAsyncFactory).toHaveBeenCalledOnce();
  });

  it("starts independent branches together", async () => {
    const [a, b] = [gate(), gate()];
    const app = new Container()
      .register("a", { useAsyncFactory: () => a.open() ?? b.promise })
      .register("b", { useAsyncFactory: () => b.open("b") ?? a.promise })
      .register("top", holder("transient", "a", "b"));
    expect((await app.resolveAsync("top")).held).toEqual(["b", undefined]);
  });

  it("builds afresh after a failure that every caller shared", async () => {
    const error = new Error("refused");
    const useAsyncFactory = vi.fn().mockRejectedValueOnce(error).mockResolvedValue("db");
    const app = new Container()
      .register("db", { useAsyncFactory, lifetime: "singleton" })
      .register("repo", holder("singleton", "db"));
    const failures = await Promise.all(
      ["db", "repo"].map((name) => rejected("BUILD_FAILED", app.resolveAsync(name))),
    );
    expect(failures.map(({ path, cause }) => [path, cause])).toEqual([
      [["db"], error],
      [["repo", "db"], error],
    ]);
    expect((await app.resolveAsync("repo")).held).toEqual(["db"]);
  });

  it("supports modifiers and aliases", async () => {
    const app = new Container()
      .register("n", { useAsyncFactory: async () => 1 })
      .register("n", { useAsyncFactory: async () => 2, lifetime: "singleton" })
      .register("alias", { useToken: "n" })
      .register("top", holder("transient", all("n"), optional("n"), optional("none"), "alias", lazy("n")));
    const { held } = await app.resolveAsync("top");
    expect([...held.slice(0, 4), held[4]()]).toEqual([[1, 2], 2, undefined, 2, 2]);
  });

  it("rejects rather than throws", async () => {
    await rejected("NOT_REGISTERED", new Container().resolveAsync("none"));
    await rejected("INVALID_ARGUMENT", new Container().resolveAsync(undefined));
  });

  it("does not await the promise that a plain factory returns", async () => {
    const promise = new Promise(() => {});
    const app = new Container()
      .register("slow", { useAsyncFactory: async () => 1 })
      .register("promise", { useFactory: () => promise, deps: ["slow"] })
      .register("top", holder("transient", "promise"));
    expect((await app.resolveAsync("top")).held[0]).toBe(promise);
  });

  it("disposes a branch that finishes after its sibling has failed", async () => {
    const { log, object } = journal();
    const slow = gate();
    const app = new Container()
      .register("slow", { useAsyncFactory: () => slow.promise })
      .register("doomed", { useAsyncFactory: () => slow.promise.then(() => expect.unreachable()) })
      .register("bad", { useFactory: () => expect.unreachable() })
      .register("top", holder("transient", "slow", "doomed", "bad"));
    expect((await rejected("BUILD_FAILED", app.resolveAsync("top"))).path).toEqual(["top", "bad"]);
    slow.open(object("slow"));
    await app.dispose();
    expect(log).toEqual(["slow"]);
  });

  it("joins a scope's construction even when another scope's has finished", async () => {
    for (let ticks = 0; ticks < 12; ticks++) {
      const app = new Container()
        .register("db", { useAsyncFactory: async () => ({}), lifetime: "singleton" })
        .register("unit", holder("scoped", "db"));
      const scope = app.createScope();
      const first = scope.resolveAsync("unit");
      for (let tick = 0; tick < ticks; tick++) await null;
      app.createScope().resolveAsync("unit");
      expect(await scope.resolveAsync("unit")).toBe(await first);
    }
  });
});

describe("resolve of something async", () => {
  it("is refused until it is built", async () => {
    const slow = gate();
    const useAsyncFactory = vi.fn(() => slow.promise);
    const app = new Container()
      .register("db", { useAsyncFactory, lifetime: "singleton" })
      .register("repo", holder("transient", "db"));
    expect(thrown("ASYNC_REQUIRED", () => app.resolve("repo")).path).toEqual(["repo", "db"]);
    expect(useAsyncFactory).not.toHaveBeenCalled();
    const pending = app.resolveAsync("db");
    thrown("ASYNC_REQUIRED", () => app.resolve("repo"));
    slow.open("db");
    await pending;
    expect(app.resolve("repo").held).toEqual(["db"]);
  });
});

describe("an async @postConstruct", () => {
  it("is awaited before anyone gets the instance", async () => {
    const slow = gate();
    const constructed = vi.fn();
    @singleton()
    class Db {
      ready = false;
      constructor() {
        constructed();
      }
      @postConstruct() async connect() {
        await slow.promise;
        this.ready = true;
      }
    }
    const app = new Container().register("ready", { useFactory: (db) => db.ready, deps: [Db] });
    thrown("ASYNC_REQUIRED", () => app.resolve(Db));
    const pending = [app.resolveAsync("ready"), app.resolveAsync("ready")];
    await idle();
    thrown("ASYNC_REQUIRED", () => app.resolve(Db));
    slow.open();
    expect(await Promise.all(pending)).toEqual([true, true]);
    expect(constructed).toHaveBeenCalledOnce();
  });

  it("is recognised by the promise it returns, and the instance is not lost", async () => {
    const log = [];
    @injectable()
    class Db {
      @postConstruct() connect() {
        return idle().then(() => log.push("connected"));
      }
      dispose() {
        log.push("disposed");
      }
    }
    const app = new Container();
    await app.resolveAsync(Db);
    thrown("ASYNC_REQUIRED", () => app.resolve(Db));
    await app.dispose();
    expect(log).toEqual(["connected", "connected", "disposed", "disposed"]);
  });
});

describe("a cycle", () => {
  const lifetimes = ["transient", "resolution", "scoped", "singleton"];

  it.each(lifetimes)("through %s resolvers is named", (lifetime) => {
    const app = new Container()
      .register("a", { useFactory: (resolver) => resolver.resolve("b"), lifetime })
      .register("b", holder(lifetime, "a"));
    expect(thrown("CYCLE", () => app.createScope().resolve("a")).path).toEqual(["a", "b", "a"]);
  });

  it.each(lifetimes)("through a %s lazy handle called too early is named", (lifetime) => {
    const app = new Container()
      .register("a", { useFactory: (b) => b(), deps: [lazy("b")], lifetime })
      .register("b", holder(lifetime, "a"));
    expect(thrown("CYCLE", () => app.createScope().resolve("a")).path).toEqual(["a", "b", "a"]);
  });

  it.each(lifetimes)("through %s async factories is named, from both ends at once", async (lifetime) => {
    const asks = (other) => ({
      useAsyncFactory: (resolver) => idle().then(() => resolver.resolveAsync(other)),
      lifetime,
    });
    const scope = new Container().register("a", asks("b")).register("b", asks("a")).createScope();
    expect((await rejected("CYCLE", scope.resolveAsync("a"))).path).toEqual(["a", "b", "a"]);
    const both = await Promise.all(["a", "b"].map((name) => rejected("CYCLE", scope.resolveAsync(name))));
    expect(both.map(({ path }) => path.join(""))).toEqual(["aba", "bab"]);
  });

  it.each(["transient", "singleton"])(
    "through a container that %s factories closed over is named",
    async (lifetime) => {
      const app = new Container()
        .register("a", { useFactory: () => app.resolve("a"), deps: [], lifetime })
        .register("slow", { useAsyncFactory: idle })
        .register("b", { useAsyncFactory: () => app.resolveAsync("c"), deps: ["slow"], lifetime })
        .register("c", holder(lifetime, "b"));
      expect(thrown("CYCLE", () => app.resolve("a")).path).toEqual(["a", "a"]);
      await Promise.all(["b", "c"].map((name) => rejected("CYCLE", app.resolveAsync(name))));
    },
  );

  it.each(lifetimes)(
    "is not restarted by a branch that outlasts its failed %s consumer",
    async (lifetime) => {
      const useAsyncFactory = vi.fn((resolver) => idle().then(() => resolver.resolveAsync("top")));
      const app = new Container()
        .register("branch", { useAsyncFactory })
        .register("bad", { useFactory: () => expect.unreachable() })
        .register("middle", holder("transient", "branch", "bad"))
        .register("top", holder(lifetime, "middle"));
      await rejected("BUILD_FAILED", app.createScope().resolveAsync("top"));
      for (let turn = 0; turn < 5; turn++) await idle();
      expect(useAsyncFactory.mock.calls.length).toBeLessThan(3);
    },
  );

  it.each(lifetimes)("back to a %s async factory through a plain one is named", async (lifetime) => {
    const app = new Container()
      .register("a", { useAsyncFactory: (resolver) => resolver.resolveAsync("b"), lifetime })
      .register("b", { useFactory: (resolver) => resolver.resolve("a") });
    expect((await rejected("CYCLE", app.createScope().resolveAsync("a"))).path).toEqual(["a", "b", "a"]);
  });

  it("through ever new scopes is named", () => {
    const app = new Container().register("a", { useFactory: () => app.createScope().resolve("a") });
    expect(thrown("CYCLE", () => app.resolve("a")).path).toEqual(["a", "a"]);
  });

  it("is not seen in a resolver that is used after its factory is done", async () => {
    const app = new Container().register("node", {
      useAsyncFactory: async (resolver) => ({ next: () => resolver.resolveAsync("node") }),
    });
    const first = await app.resolveAsync("node");
    expect(await (await first.next()).next()).toHaveProperty("next");
  });
});

// The engine builds such a graph in a way of its own, which must not show.
describe("a request that waits for one scoped service", () => {
  function wire() {
    const { log, object, resource } = journal();
    const gates = [];
    const app = new Container()
      .register("user", { fromScope: true })
      .register("log", resource("log", "scoped", ["user"]))
      .register("unit", {
        useAsyncFactory: () => gates[gates.push(gate()) - 1].promise.then(() => object("unit")),
        deps: [],
        lifetime: "scoped",
      })
      .register("users", resource("users", "scoped", ["unit"]))
      .register("handler", resource("handler", "transient", ["users", "log", "unit"]));
    return { app, log, gates, scope: app.createScope().set("user", "Ada") };
  }

  it("builds what needs no waiting first, and disposes in reverse", async () => {
    const { log, gates, scope } = wire();
    const handler = scope.resolveAsync("handler");
    thrown("IN_USE", () => scope.set("user", "Bob"));
    gates[0].open();
    const [users, , unit] = (await handler).held;
    expect(users.held[0]).toBe(unit);
    await scope.dispose();
    expect(log).toEqual(["handler", "users", "unit", "log"]);
  });

  it("shares each scoped service among concurrent callers", async () => {
    const { app, gates, scope } = wire();
    app.register("other", { useAsyncFactory: (resolver) => resolver.resolveAsync("users") });
    const asked = ["handler", "other", "handler", "users"].map((name) => scope.resolveAsync(name));
    await idle();
    gates[0].open();
    const [first, other, second, users] = await Promise.all(asked);
    expect([gates.length, new Set([first.held[0], other, second.held[0], users]).size]).toEqual([1, 1]);
    expect(first).not.toBe(second);
  });

  it("gives the whole path to a failure before or after the wait, and can try again", async () => {
    const { app, gates, scope } = wire();
    const unset = rejected("MISSING_SCOPE_VALUE", app.createScope().resolveAsync("handler"));
    const failed = rejected("BUILD_FAILED", scope.resolveAsync("handler"));
    gates[1].fail(new Error("no connection"));
    expect([(await unset).path, (await failed).path]).toEqual([
      ["handler", "log", "user"],
      ["handler", "users", "unit"],
    ]);
    const again = scope.resolveAsync("handler");
    gates[2].open();
    expect((await again).name).toBe("handler");
  });

  it("builds nothing more once its scope is being disposed", async () => {
    const { log, gates, scope } = wire();
    const handler = rejected("DISPOSED", scope.resolveAsync("handler"));
    const disposal = scope.dispose();
    gates[0].open();
    await Promise.all([handler, disposal]);
    expect(log).toEqual(["unit", "log"]);
  });

  it("gives each caller the scope values of the moment at which it asked", async () => {
    const { app, gates } = wire();
    app.register("greeting", { useFactory: (user) => user, deps: ["user", "unit"] });
    const session = app.createScope().set("user", "Ada");
    const request = session.createScope();
    const asked = [request.resolveAsync("greeting")];
    session.set("user", "Bob");
    asked.push(request.resolveAsync("greeting"));
    request.set("user", "Cy");
    gates[0].open();
    expect(await Promise.all(asked)).toEqual(["Ada", "Bob"]);
  });

  it("shares one failure among concurrent callers", async () => {
    const { app, gates, scope } = wire();
    let attempts = 0;
    app.register("broken", {
      useFactory: () => expect.unreachable(`${++attempts}`),
      deps: ["unit"],
      lifetime: "scoped",
    });
    const asked = [1, 2, 3].map(() => rejected("BUILD_FAILED", scope.resolveAsync("broken")));
    gates[0].open();
    await Promise.all(asked);
    expect(attempts).toBe(1);
  });

  it("keeps what it has built when the async service is replaced", async () => {
    const { app, gates, scope } = wire();
    const first = scope.resolveAsync("users");
    gates[0].open();
    await first;
    app.register("unit", { useAsyncFactory: expect.unreachable, deps: [], lifetime: "scoped" });
    expect(await scope.resolveAsync("users")).toBe(await first);
  });

  it("names the whole path when its scope is disposed under it", async () => {
    const { gates, scope } = wire();
    const handler = rejected("DISPOSED", scope.resolveAsync("handler"));
    scope.dispose();
    gates[0].open();
    expect((await handler).path).toEqual(["handler", "users"]);
  });
});

describe("many builds inside each other", () => {
  const slow = (lifetime, ...deps) => ({ useAsyncFactory: async (...held) => held, deps, lifetime });

  const frames = () => {
    const limit = Error.stackTraceLimit;
    Error.stackTraceLimit = Infinity;
    const count = new Error().stack.split("\n").length;
    Error.stackTraceLimit = limit;
    return count;
  };

  it("start and end on a stack that does not grow with their number", async () => {
    const deepest = async (length, link) => {
      let most = 0;
      const note = () => {
        most = Math.max(most, frames());
      };
      const app = new Container().register("s0", { useAsyncFactory: async () => note(), deps: [] });
      for (let index = 1; index <= length; index++)
        app.register(`s${index}`, link(`s${index - 1}`, index % 25 ? () => {} : note));
      await app.resolveAsync(`s${length}`);
      return most;
    };
    const listed = (previous, note) => ({ useFactory: note, deps: [previous] });
    const asking = (previous, note) => ({
      useAsyncFactory: (resolver) => note() ?? resolver.resolveAsync(previous),
    });
    for (const link of [listed, asking])
      expect(await deepest(400, link)).toBeLessThan(1.5 * (await deepest(199, link)));
  });

  it("leave the next call to start at once", async () => {
    const app = new Container().register("a", slow("transient")).register("b", slow("transient", "a"));
    for (let call = 0; call < 120; call++) await app.resolveAsync("b");
    let isStarted = false;
    const useAsyncFactory = async () => {
      isStarted = true;
    };
    const pending = app.register("c", { useAsyncFactory, deps: [] }).resolveAsync("c");
    expect(isStarted).toBe(true);
    await pending;
  });

  it("are refused past 1,024 factories that ask for each other", async () => {
    const app = new Container().register("s0", slow("transient"));
    for (let index = 1; index <= 1024; index++)
      app.register(`s${index}`, { useAsyncFactory: (resolver) => resolver.resolveAsync(`s${index - 1}`) });
    expect(await app.resolveAsync("s1023")).toEqual([]);
    expect((await rejected("TOO_DEEP", app.resolveAsync("s1024"))).path.at(-1)).toBe("s0");
  });

  it("go on in each caller's own async context when they share a build", async () => {
    const storage = new AsyncLocalStorage();
    const app = new Container()
      .register("db", slow("singleton"))
      .register("job", { useFactory: () => storage.getStore(), deps: ["db"] });
    const callers = ["first", "second", "third"];
    expect(
      await Promise.all(callers.map((name) => storage.run(name, () => app.resolveAsync("job")))),
    ).toEqual(callers);
  });

  it("may ask for the same service in another scope", async () => {
    let depth = 0;
    const app = new Container().register("node", {
      lifetime: "scoped",
      useAsyncFactory: async (resolver) =>
        ++depth < 3 ? [await resolver.resolve(Scope).createScope().resolveAsync("node")] : [],
    });
    expect(await app.createScope().resolveAsync("node")).toEqual([[[]]]);
  });
});

describe("an async build", () => {
  it("that has failed is not disposed, and a failure of its second dependency changes nothing", async () => {
    const dispose = vi.fn();
    const [first, second] = [gate(), gate()];
    const app = new Container()
      .register("a", { useAsyncFactory: () => first.promise, deps: [], dispose })
      .register("b", { useAsyncFactory: () => second.promise, deps: [] })
      .register("slow", { useAsyncFactory: () => idle().then(idle), deps: [] })
      .register("top", { useFactory: () => 1, deps: ["a", "b"] });
    const failed = rejected("BUILD_FAILED", app.resolveAsync("top"));
    first.fail(new Error("first"));
    second.fail(new Error("second"));
    expect((await failed).cause.message).toBe("first");
    const slow = rejected("DISPOSED", app.resolveAsync("slow"));
    await Promise.all([app.dispose(), slow]);
    expect(dispose).not.toHaveBeenCalled();
  });

  it("says that its scope is being disposed if that begins while it waits", async () => {
    const app = new Container()
      .register("slow", { useAsyncFactory: idle, deps: [] })
      .register("top", { useFactory: () => 1, deps: ["slow"] });
    const scope = app.createScope();
    const failed = rejected("DISPOSED", scope.resolveAsync("top"));
    scope.dispose();
    expect((await failed).message).toContain("its scope is being disposed");
  });

  it("is not begun after a constructor has disposed its scope", async () => {
    const useAsyncFactory = vi.fn();
    const app = new Container()
      .register("ender", { useFactory: (scope) => void scope.dispose(), deps: [Scope] })
      .register("first", { useFactory: useAsyncFactory, deps: [] })
      .register("slow", { useAsyncFactory, deps: ["first"] })
      .register("top", { useFactory: () => 1, deps: ["ender", "slow"] });
    expect((await rejected("DISPOSED", app.createScope().resolveAsync("top"))).path).toEqual(["top", "slow"]);
    expect(useAsyncFactory).not.toHaveBeenCalled();
  });

  it("gives a class only its constructor's arguments, and adopts it once", async () => {
    const saved = vi.fn();
    class Unit {
      @inject("field") field;
      constructor(...given) {
        this.given = given;
      }
      @postConstruct() async open() {}
    }
    const app = new Container()
      .register("field", { useValue: 1 })
      .register(Unit, { deps: ["field"], lifetime: "scoped", commit: saved });
    expect(await app.withScope((scope) => scope.resolveAsync(Unit))).toMatchObject({ given: [1], field: 1 });
    expect(saved).toHaveBeenCalledOnce();
  });
});

describe("a deadlock among several callers", () => {
  it("is found through whichever of them has joined a build", async () => {
    const asking = (name) => ({
      useAsyncFactory: (resolver) => idle().then(() => resolver.resolveAsync(name)),
      lifetime: "singleton",
    });
    const ready = gate();
    const app = new Container()
      .register("hub", {
        useAsyncFactory: (resolver) => ready.promise.then(() => resolver.resolveAsync("first")),
        lifetime: "singleton",
      })
      .register("first", asking("hub"))
      .register("second", asking("hub"));
    const asked = ["hub", "first", "second"].map((name) => rejected("CYCLE", app.resolveAsync(name)));
    await idle().then(idle);
    ready.open();
    expect((await Promise.all(asked))[0].path).toContain("first");
  });
});
