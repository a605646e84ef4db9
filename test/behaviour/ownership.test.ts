import { Container, injectable, preDestroy } from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { gate, idle, journal, rejected } from "../support/helpers.js";

const instances = (app) => app.inspect().services.map(({ instances }) => instances);

describe("an owner", () => {
  it("disposes a number by its dispose option, and retains none without one", async () => {
    const dispose = vi.fn();
    const app = new Container()
      .register("descriptor", { useFactory: () => 3, dispose })
      .register("port", { useFactory: () => 80 });
    for (const name of ["descriptor", "port"]) app.resolve(name);
    expect(instances(app)).toEqual([1, 0]);
    await app.dispose();
    expect(dispose.mock.calls).toEqual([[3]]);
  });

  it("disposes a function that has a disposer", async () => {
    const dispose = vi.fn();
    const app = new Container().register("log", { useFactory: () => Object.assign(() => {}, { dispose }) });
    app.resolve("log");
    await app.dispose();
    expect(dispose).toHaveBeenCalledOnce();
  });

  it("disposes a class that has only Symbol.asyncDispose", async () => {
    const log = [];
    class File {
      async [Symbol.asyncDispose]() {
        log.push("file");
      }
    }
    await new Container().register(File).withScope((scope) => scope.resolve(File));
    expect(log).toEqual(["file"]);
  });

  it("does not retain a transient that opted out of disposal", () => {
    const app = new Container().register("a", { ...journal().resource("a"), dispose: false });
    app.resolve("a");
    expect(instances(app)).toEqual([0]);
  });

  it("does not count a singleton that is still being built", async () => {
    const app = new Container().register("db", { useAsyncFactory: idle, lifetime: "singleton" });
    const pending = app.resolveAsync("db");
    expect(instances(app)).toEqual([0]);
    await pending;
    expect(instances(app)).toEqual([1]);
  });

  it("passes over an object that has dropped its disposer since it was built", () => {
    const { log, resource } = journal();
    const app = new Container().register("a", resource("a"));
    app.resolve("a").dispose = undefined;
    app[Symbol.dispose]();
    expect([log, app.disposed]).toEqual([[], true]);
  });

  it("disposes once the object that a constructor returns again and again", async () => {
    const { log, object } = journal();
    const only = object("only");
    class Legacy {
      constructor() {
        // biome-ignore lint/correctness/noConstructorReturn: a hand-written singleton
        return only;
      }
    }
    await new Container().register(Legacy).withScope((scope) => [1, 2].map(() => scope.resolve(Legacy)));
    expect(log).toEqual(["only"]);
  });
});

describe("a factory", () => {
  it("does not take over an outer scope's instance that has no disposer", async () => {
    const dispose = vi.fn();
    const session = new Container()
      .register("cart", { useFactory: () => ({}), scope: "session" })
      .register("view", { useFactory: () => cart, dispose })
      .createScope("session");
    const cart = session.resolve("cart");
    await session.withScope((scope) => scope.resolve("view"));
    expect(dispose).not.toHaveBeenCalled();
  });

  it("does not take over a value that a singleton has passed on", async () => {
    const dispose = vi.fn();
    const passing = (name) => ({ useFactory: (it) => it, deps: [name], lifetime: "singleton" as const });
    const app = new Container()
      .register("value", { useValue: {} })
      .register("passed", passing("value"))
      .register("taker", { ...passing("passed"), dispose });
    app.resolve("taker");
    await app.dispose();
    expect(dispose).not.toHaveBeenCalled();
  });

  it("does not have a class's instance disposed again after its dispose option has run", async () => {
    const dispose = vi.fn();
    class Db {}
    const app = new Container()
      .register(Db, { dispose })
      .register("stale", { useFactory: () => db, dispose });
    const db = await app.withScope((scope) => scope.resolve(Db));
    await app.withScope((scope) => scope.resolve("stale"));
    expect(dispose).toHaveBeenCalledOnce();
  });

  it("has @preDestroy run once on an object that it returns again", async () => {
    const log = [];
    @injectable()
    class Db {
      @preDestroy() close() {
        log.push("db");
      }
    }
    const db = new Db();
    const app = new Container().register("db", { useFactory: () => db });
    for (let round = 0; round < 2; round++) await app.withScope((scope) => scope.resolve("db"));
    expect(log).toEqual(["db"]);
  });
});

describe("a wrapper", () => {
  const closing = (log, name) => ({ [Symbol.asyncDispose]: async () => void log.push(name) });
  async function use(inner, wrap) {
    const app = new Container().register("a", { useFactory: () => inner }).decorate("a", wrap);
    await app.withScope((scope) => scope.resolve("a"));
  }

  it.each([
    ["a string", "text"],
    ["an object", {}],
  ])("round %s is disposed by its own async disposer", async (_, inner) => {
    const log = [];
    await use(inner, () => closing(log, "wrapper"));
    expect(log).toEqual(["wrapper"]);
  });

  it("that copies an async disposer does not run it twice", async () => {
    const log = [];
    await use(closing(log, "inner"), (inner) => ({ ...inner }));
    expect(log).toEqual(["inner"]);
  });

  it.each([
    ["an ordinary", (it) => it],
    ["a frozen", Object.freeze],
  ])("of the same class as %s object is disposed too, and leaves no mark on it", async (_, treat) => {
    const log = [];
    class Stream {
      constructor(readonly name) {}
      dispose() {
        log.push(this.name);
      }
    }
    const inner = treat(new Stream("inner"));
    await use(inner, () => new Stream("wrapper"));
    expect([log, Reflect.ownKeys(inner)]).toEqual([["wrapper", "inner"], ["name"]]);
  });
});

describe("release", () => {
  const build = () => {
    const { log, resource } = journal();
    const app = new Container().register("t", resource("t")).register("one", resource("one", "singleton"));
    return { app, log };
  };

  it("ignores what no scope round it holds", async () => {
    await expect(build().app.createScope().release({})).resolves.toBeUndefined();
  });

  it("says why it refuses", async () => {
    const { app } = build();
    const outer = await rejected("INVALID_ARGUMENT", app.createScope().release(app.resolve("t")));
    expect(outer.message).toContain("belongs to an outer scope. Release it there.");
    const shared = await rejected("INVALID_ARGUMENT", app.release(app.resolve("one")));
    expect(shared.message).toContain("Only a transient can be released, and one (singleton) is shared.");
  });

  it("awaits Symbol.asyncDispose", async () => {
    const log = [];
    const app = new Container().register("t", {
      useFactory: () => ({ [Symbol.asyncDispose]: () => idle().then(() => log.push("t")) }),
    });
    await app.release(app.resolve("t"));
    expect(log).toEqual(["t"]);
  });

  it("leaves nothing to wait for when the disposer is synchronous", () => {
    const { app, log } = build();
    app.release(app.resolve("t"));
    app[Symbol.dispose]();
    expect([log, app.disposed]).toEqual([["t"], true]);
  });

  it("does not dispose again what the teardown has reached", async () => {
    const { app, log } = build();
    const slow = gate();
    app.register("slow", { useFactory: () => ({ dispose: () => slow.promise }) });
    const [, passed] = ["slow", "t"].map((name) => app.resolve(name));
    const closing = app.dispose();
    await app.release(passed);
    slow.open();
    await closing;
    expect(log).toEqual(["t"]);
  });
});
