// Who owns an instance, and so disposes it.
import { Container, injectable, postConstruct, preDestroy, Scope } from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { idle, journal, rejected } from "../support/helpers.js";

const disposing = (dispose, lifetime = "transient", deps = []) => ({
  useFactory: () => ({}),
  dispose,
  lifetime,
  deps,
});

const instances = (app) => app.inspect().services.map(({ instances }) => instances);

describe("ownership", () => {
  it("disposes a database once, by the root, though an alias and a scoped factory return it", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("db", resource("db", "singleton"))
      .register("alias", { useToken: "db" })
      .register("wrapped", { useFactory: (db) => db, deps: ["db"], lifetime: "scoped" })
      .register("user", resource("user", "scoped", ["alias", "wrapped"]));
    await app.withScope((scope) => scope.resolve("user"));
    expect(log).toEqual(["user"]);
    await app.dispose();
    expect(log).toEqual(["user", "db"]);
  });

  it("gives a transient to its holder's scope", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("t", resource("t"))
      .register("one", resource("one", "singleton", ["t"]));
    await app.withScope((scope) => scope.resolve("one"));
    expect(log).toEqual([]);
    await app.dispose();
    expect(log).toEqual(["one", "t"]);
  });

  it("disposes a value only if its registration says how, used or not", async () => {
    const { log, object } = journal();
    const dispose = (value) => log.push(`closed ${value.name ?? value}`);
    const twice = object("twice");
    const app = new Container()
      .register("lent", { useValue: object("lent") })
      .register("given", { useValue: twice, dispose })
      .register("again", { useValue: twice, dispose })
      .register("lent to scope", { fromScope: true })
      .register("given to scope", { fromScope: true, dispose });
    app.resolve("lent");
    app.createScope().set("lent to scope", object("set")).set("given to scope", 7);
    await app.dispose();
    expect(log).toEqual(["closed 7", "closed twice"]);
  });

  it("lets no factory take over a value, an opted-out object, a sibling's instance or a scope", async () => {
    const { log, object, resource } = journal();
    const app = new Container()
      .register("value", { useValue: object("value") })
      .register("set", { fromScope: true })
      .register("opted out", { ...resource("opted out"), dispose: false })
      .register("plain", { useFactory: () => ({}), lifetime: "singleton" })
      .register("s", resource("s", "scoped"));
    const siblings = app.createScope().resolve("s");
    for (const name of ["value", "set", "opted out"])
      app.register("x", { useFactory: (it) => it, deps: [name] });
    app.register("x", { useFactory: (it) => it, deps: ["plain"], dispose: () => log.push("plain") });
    app.register("x", { useFactory: () => siblings }).register("x", { useFactory: () => app });
    await app
      .createScope()
      .set("set", object("set"))
      .withScope((scope) => scope.resolveAll("x"));
    expect([log, app.disposed]).toEqual([[], false]);
  });

  it("disposes an object once though a factory returns it again and again", async () => {
    const { log, object } = journal();
    const shared = Object.freeze(object("shared"));
    const app = new Container().register("a", { useFactory: () => shared });
    for (let round = 0; round < 2; round++)
      await app.withScope((scope) => [scope.resolve("a"), scope.resolve("a")]);
    expect(log).toEqual(["shared"]);
  });

  it.each(["singleton", "scoped", "transient"])(
    "lets a %s factory give a disposer to its own owner's object",
    async (lifetime) => {
      const dispose = vi.fn();
      const app = new Container()
        .register("raw", { useFactory: () => ({}), lifetime })
        .register("connected", { useFactory: (raw) => raw, deps: ["raw"], lifetime, dispose });
      app.createScope().resolve("connected");
      await app.dispose();
      expect(dispose).toHaveBeenCalledOnce();
    },
  );

  it("lets a factory take a value once no container lends it any more", async () => {
    const { log, object } = journal();
    const value = object("value");
    const lender = new Container().register("value", { useValue: value });
    const taker = new Container().register("value", { useFactory: () => value });
    for (const container of [lender.fork(), lender]) {
      await taker.withScope((scope) => scope.resolve("value"));
      await container.dispose();
    }
    expect(log).toEqual([]);
    await taker.withScope((scope) => scope.resolve("value"));
    expect(log).toEqual(["value"]);
  });

  it("reports a failure once from a scope that a factory opened", async () => {
    const app = new Container()
      .register(
        "bad",
        disposing(() => Promise.reject("bad")),
      )
      .register("inner", { useFactory: (scope) => scope.createScope(), deps: [Scope] });
    app.resolve("inner").resolve("bad");
    expect((await rejected("DISPOSE_FAILED", app.dispose())).errors).toEqual(["bad"]);
  });

  it("hands a connection back each time it is taken from the user's own pool", async () => {
    const pool = [{}];
    const app = new Container().register("c", { useFactory: () => pool.pop(), dispose: (c) => pool.push(c) });
    for (let round = 0; round < 2; round++) await app.withScope((scope) => scope.resolve("c"));
    expect(pool).toEqual([{}]);
  });

  it("disposes what was built for a constructor or @postConstruct that failed", async () => {
    const { log, resource } = journal();
    @injectable({ deps: ["a"] })
    class Constructor {
      constructor() {
        throw new Error("constructor");
      }
    }
    @injectable({ deps: ["b"] })
    class Hook {
      @postConstruct() init() {
        throw new Error("hook");
      }
      dispose = () => log.push("hook");
    }
    @injectable({ deps: ["c"] })
    class AsyncHook {
      @postConstruct() async init() {
        throw new Error("async hook");
      }
      dispose = () => log.push("async hook");
    }
    const app = new Container();
    for (const name of "abc") app.register(name, resource(name));
    for (const type of [Constructor, Hook, AsyncHook]) await rejected("BUILD_FAILED", app.resolveAsync(type));
    await app.dispose();
    expect(log).toEqual(["async hook", "c", "hook", "b", "a"]);
  });
});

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

describe("an object that two registrations give", () => {
  const giving = (object, more = {}) => ({ useFactory: () => object, deps: [], ...more });
  const disposable = () => ({ dispose: vi.fn() });

  async function takeOver(object, more = {}) {
    await using app = new Container().register("taken", giving(object, more));
    app.resolve("taken");
  }

  it("is a factory's to dispose only when no open container has it as a value", async () => {
    const object = disposable();
    const [first, second] = [1, 2].map(() => new Container().register("value", { useValue: object }));
    await takeOver(object, { lifetime: "singleton" });
    await takeOver(object, { dispose: false });
    await first.decorate("value", (inner) => inner).withScope((scope) => scope.resolve("value"));
    await first.dispose();
    await takeOver(object);
    expect(object.dispose).not.toHaveBeenCalled();
    await second.dispose();
    await takeOver(object);
    expect(object.dispose).toHaveBeenCalledOnce();
  });

  it("is disposed by the value that says how, though another opts out", async () => {
    const object = disposable();
    await using _other = new Container().register("value", { useValue: object, dispose: false });
    await new Container().register("value", { useValue: object, dispose: "dispose" }).dispose();
    expect(object.dispose).toHaveBeenCalledOnce();
  });

  it("keeps its one owner through a factory that opts out", async () => {
    const object = disposable();
    const app = new Container().register("own", giving(object));
    app.resolve("own");
    await takeOver(object, { dispose: false });
    await app.register("value", { useValue: object, dispose: "dispose" }).dispose();
    expect(object.dispose).toHaveBeenCalledOnce();
  });

  it("can be acquired again after a factory's dispose option, whoever has seen it meanwhile", async () => {
    const object = disposable();
    for (const dispose of ["dispose", false, "dispose"]) await takeOver(object, { dispose });
    expect(object.dispose).toHaveBeenCalledTimes(2);
  });

  it("is not disposed again after a class's dispose option, or after its @preDestroy method", async () => {
    const closed = vi.fn();
    class Plain {
      dispose = closed;
    }
    class Marked {
      @preDestroy() close() {
        closed();
      }
    }
    const app = new Container()
      .register(Plain, { dispose: "dispose" })
      .register("marked", giving(new Marked()));
    const objects = [app.resolve(Plain), app.resolve("marked")];
    await app.dispose();
    for (const object of objects) await takeOver(object);
    expect(closed).toHaveBeenCalledTimes(2);
  });

  it("is not a factory's to dispose if its scope was given it", async () => {
    const object = disposable();
    const app = new Container().register("given", { fromScope: true }).register("same", giving(object));
    await app.withScope((scope) => scope.set("given", object).resolve("same"));
    expect(object.dispose).not.toHaveBeenCalled();
  });
});

it("warns at 10,000 open scopes, however many scopes and child containers have ended", () => {
  const onWarning = vi.fn();
  const app = new Container({ onWarning });
  for (let count = 0; count < 10_000; count++) app.createScope().dispose();
  app.createChild().dispose();
  for (let count = 1; count < 10_000; count++) app.createScope();
  expect(onWarning).not.toHaveBeenCalled();
  app.createScope();
  expect(onWarning).toHaveBeenCalledOnce();
});
