// How the container finds the way to dispose an instance.
import { Container, lazy, preDestroy, singleton } from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { eitherWay, journal, rejected, thrown } from "../support/helpers.js";

const disposing = (dispose, lifetime = "transient", deps = []) => ({
  useFactory: () => ({}),
  dispose,
  lifetime,
  deps,
});

describe("the disposer", () => {
  const kinds = ["option", "preDestroy", "asyncDispose", "Symbol.dispose", "dispose"];
  const cases = kinds.flatMap((kind) => ["useClass", "useFactory"].map((use) => [kind, use]));
  it.each(cases)("is %s when nothing outranks it, with %s", async (kind, use) => {
    const log = [];
    const has = (other) => kinds.indexOf(other) >= kinds.indexOf(kind);
    const method = (name) => (has(name) ? () => log.push(name) : undefined);
    class Resource {
      [Symbol.asyncDispose] = method("asyncDispose");
      [Symbol.dispose] = method("Symbol.dispose");
      dispose = method("dispose");
      close() {
        log.push("preDestroy");
      }
    }
    if (has("preDestroy")) preDestroy()(Resource.prototype, "close", { value: Resource.prototype.close });
    const source = use === "useClass" ? Resource : () => new Resource();
    const app = new Container().register("r", { [use]: source, dispose: method("option") });
    app.resolve("r");
    await app.dispose();
    expect(log).toEqual([kind]);
  });

  it("is looked up on each instance", async () => {
    const log = [];
    let count = 0;
    class Sometimes {
      id = count++;
      dispose =
        this.id % 2
          ? function () {
              log.push(this.id);
            }
          : "no function";
    }
    const app = new Container().register(Sometimes);
    for (let round = 0; round < 4; round++) app.resolve(Sometimes);
    await app.dispose();
    expect(log).toEqual([3, 1]);
  });

  it("stops nothing by failing, and one error carries the originals", async () => {
    const { log, resource } = journal();
    const errors = [new Error("child"), "rejected", new Error("thrown")];
    const fails = (error) => () => {
      throw error;
    };
    const app = new Container()
      .register("first", resource("first"))
      .register("throws", { useFactory: () => ({ dispose: fails(errors[2]) }) })
      .register("rejects", { useFactory: () => ({ dispose: () => Promise.reject(errors[1]) }) })
      .register("last", resource("last"))
      .register("inner", disposing(fails(errors[0])));
    for (const name of ["first", "throws", "rejects", "last"]) app.resolve(name);
    app.createScope().createScope().resolve("inner");
    const error = await rejected("DISPOSE_FAILED", app.dispose());
    expect(error).toBeInstanceOf(AggregateError);
    expect(error.errors).toEqual(errors);
    expect([error.cause, error.path]).toEqual([errors[0], ["inner"]]);
    expect(error.message).toContain("throws (transient): thrown");
    expect(log).toEqual(["last", "first"]);
    await expect(app.dispose()).rejects.toBe(error);
  });
});

describe("a proxy", () => {
  /** The calls that disposing it makes, for a factory's result and for a constructor's. */
  async function callsOn(wrap) {
    const calls = [];
    const make = () =>
      wrap({ dispose: () => void calls.push("real") }, (name) => () => void calls.push(String(name)));
    const app = new Container().register("made", { useFactory: make }).register("built", {
      // biome-ignore lint/complexity/useArrowFunction: it has to be a constructor
      useClass: function () {
        return make();
      },
    });
    app.resolve("made");
    app.resolve("built");
    const held = app.inspect().services.reduce((sum, { instances }) => sum + instances, 0);
    await app.dispose();
    expect(held).toBe(calls.length);
    return calls;
  }

  it.each([
    ["every name", (_, invent) => new Proxy({}, { get: (_, name) => invent(name) })],
    [
      "every string",
      (_, invent) =>
        new Proxy(() => {}, { get: (_, name) => (typeof name === "string" ? invent(name) : undefined) }),
    ],
    [
      "every name, and claims to have them",
      (_, invent) => new Proxy({}, { get: (_, name) => invent(name), has: () => true }),
    ],
  ])("that answers to %s has no disposer", async (_, wrap) => {
    expect(await callsOn(wrap)).toEqual([]);
  });

  it.each([
    ["has no traps", (real) => new Proxy(real, {})],
    [
      "reads from an object that is not its target",
      (real) => new Proxy({}, { get: (_, name) => real[name] }),
    ],
    [
      "makes up what its target lacks",
      (real, invent) => new Proxy(real, { get: (_, name) => real[name] ?? invent(name) }),
    ],
    [
      "throws on other strings",
      (real) =>
        new Proxy(
          {},
          { get: (_, name) => real[name] ?? (typeof name === "symbol" ? undefined : expect.unreachable()) },
        ),
    ],
    [
      "makes up strings, and has a symbol",
      (real, invent) =>
        new Proxy(
          {},
          {
            get: (_, name) =>
              name === Symbol.dispose ? real.dispose : typeof name === "string" && invent(name),
          },
        ),
    ],
  ])("that forwards to a real disposer, and %s, is disposed by it", async (_, wrap) => {
    expect(await callsOn(wrap)).toEqual(["real", "real"]);
  });
});

describe("the name of a method as the dispose option", () => {
  class Client {
    calls = [];
    async quit(...args) {
      await null;
      this.calls.push(args);
    }
    dispose() {
      this.calls.push("dispose");
    }
  }

  it("calls it once, with no arguments, and awaits it, for every kind of provider", async () => {
    const dispose = "quit";
    const app = new Container()
      .register(Client, { dispose })
      .register("made", { useFactory: () => new Client(), dispose })
      .register("value", { useValue: new Client(), dispose })
      .register("set", { fromScope: true, dispose })
      .register("wrapped", { useValue: 1 })
      .decorate("wrapped", () => new Client(), { dispose })
      .register("absent", { useFactory: () => undefined, dispose });
    const scope = app.createScope().set("set", new Client());
    const clients = [Client, "made", "value", "set", "wrapped"].map((each) => scope.resolve(each));
    scope.resolve("absent");
    thrown("ASYNC_REQUIRED", () => app[Symbol.dispose]());
    expect(app.disposed).toBe(false);
    await app.dispose();
    expect(clients.map(({ calls }) => calls)).toEqual(clients.map(() => [[]]));
  });

  it("works in a class decorator", async () => {
    @singleton({ dispose: "quit" })
    class Decorated extends Client {}
    const app = new Container();
    const { calls } = app.resolve(Decorated);
    await app.dispose();
    expect(calls).toEqual([[]]);
  });

  it("is reported if the instance has no such method", async () => {
    const app = new Container().register(Client, { dispose: "quti" });
    app.resolve(Client);
    expect((await rejected("DISPOSE_FAILED", app.dispose())).message).toMatch(/Client.*no method "quti"/);
  });
});

describe("what a factory or a wrapper gives", () => {
  /** Its methods are bound anew each time that they are read. */
  const binding = (object) => new Proxy(object, { get: (target, name) => target[name]?.bind?.(target) });

  it("is disposed with Symbol.asyncDispose if it has both symbols", async () => {
    const log = [];
    const app = new Container().register("both", { useFactory: () => eitherWay(log) });
    app.resolve("both");
    await app.dispose();
    expect(log).toEqual(["async"]);
  });

  it.each([null, undefined])("may be %s, under `using` too", (nothing) => {
    using app = new Container()
      .register("off", { useFactory: () => nothing, dispose: "quit" })
      .register("wrapped", { useFactory: () => ({}) })
      .decorate("wrapped", () => nothing);
    expect([app.resolve("off"), app.resolve("wrapped")]).toEqual([nothing, nothing]);
  });

  it("is closed by `using` through a named method that is not async", () => {
    const quit = vi.fn();
    {
      using app = new Container().register("client", { useFactory: () => ({ quit }), dispose: "quit" });
      app.resolve("client");
    }
    expect(quit).toHaveBeenCalledOnce();
  });

  it("is disposed if it is a proxy that binds, and wraps no object", async () => {
    const dispose = vi.fn();
    const app = new Container()
      .register("url", { useValue: "db://" })
      .decorate("url", () => binding({ dispose }));
    app.resolve("url");
    await app.dispose();
    expect(dispose).toHaveBeenCalledOnce();
  });

  it("is not disposed twice through a proxy, if its disposer is async or it has no prototype", async () => {
    const log = [];
    const app = new Container()
      .register("both", { useFactory: () => Object.assign(Object.create(null), eitherWay(log)) })
      .decorate("both", (inner) => new Proxy(inner, {}));
    app.resolve("both");
    await app.dispose();
    expect(log).toEqual(["async"]);
  });

  it("may have a disposer that returns a plain value, or a proxy that throws on every name", async () => {
    const onWarning = vi.fn();
    const strict = new Proxy({}, { get: (_, name) => (name === "then" ? expect.unreachable() : undefined) });
    const app = new Container({ onWarning });
    for (const [name, result] of Object.entries({ number: 1, object: {}, strict }))
      app
        .register(
          name,
          disposing(() => result),
        )
        .resolve(name);
    await app.dispose();
    expect(onWarning).not.toHaveBeenCalled();
  });

  describe("is taken for a view of a longer-lived dependency", () => {
    class Client {
      async [Symbol.asyncDispose]() {}
    }
    class Db extends Client {}
    class Cache extends Client {}
    class Marked {
      @preDestroy() close() {}
    }
    const made = (make, more = {}) => ({ useFactory: make, deps: [], lifetime: "singleton", ...more });
    const newDb = () => new Db();

    /** Whether "view" is warned of. It is registered in a child container if `inChild`. */
    function isWarnedOf({ db = made(newDb), make = newDb, inChild = false, ...view }) {
      const onWarning = vi.fn();
      const parent = new Container({ onWarning })
        .register("db", db)
        .register("given", { fromScope: true })
        .register("alias", { useToken: "db" })
        .register(
          "store",
          made((db) => ({ db }), { deps: ["db"], lifetime: "transient" }),
        );
      const app = inChild ? parent.createChild() : parent;
      app.register("view", made(make, { deps: ["db"], lifetime: "scoped", ...view }));
      app.createScope("session").set("given", new Db()).resolve("view");
      return onWarning.mock.calls.length > 0;
    }
    const sibling = () => new Cache();
    const withMember = made(() => ({ name: "db", client: new Db() }));

    it.each([
      ["has the same base class", { make: sibling }],
      ["has that of an alias's target", { make: sibling, deps: ["alias"] }],
      ["has that of what it gets from lazy", { make: (db) => db() && sibling(), deps: [lazy("alias")] }],
      ["is a member of one further down", { db: withMember, make: ({ db }) => db.client, deps: ["store"] }],
      ["has the class of a scope value", { deps: ["given"] }],
      ["is a child's singleton, over its parent's", { lifetime: "singleton", inChild: true }],
    ])("if it %s", (_, options) => expect(isWarnedOf(options)).toBe(true));

    const revoked = Proxy.revocable({}, {});
    const revoke = () => revoked.revoke() ?? new Db();
    const inSession = { lifetime: "scoped", scope: "session" };

    it.each([
      ["has only the base class of one further down", { make: sibling, deps: [lazy("store"), "store"] }],
      [
        "has only the base class of one behind a service",
        { make: (store) => store() && sibling(), deps: [lazy("store")] },
      ],
      ["is a singleton of the same container", { lifetime: "singleton" }],
      ["lives in the same named scope", { db: made(newDb, inSession), scope: "session" }],
      [
        "names its scope, and the dependency does not",
        { db: made(newDb, { lifetime: "scoped" }), scope: "session" },
      ],
      ["is a proxy that binds, of another class", { make: () => binding(new Cache()) }],
      [
        "is a proxy that binds, and the dependency has no disposer",
        { db: made(() => ({})), make: () => binding({ dispose() {} }) },
      ],
      [
        "has a @preDestroy method, and the dependency has no disposer",
        { db: made(() => ({})), make: () => new Marked() },
      ],
      ["depends on a revoked proxy", { db: made(() => revoked.proxy), make: revoke }],
      ["has an async disposer, and the dependency has none", { db: made(() => ({})) }],
    ])("but not if it %s", (_, options) => expect(isWarnedOf(options)).toBe(false));
  });
});
