import { runInNewContext } from "node:vm";
import { Container, injectable, lazy, postConstruct, preDestroy, Scope } from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { gate, idle, journal, rejected, thrown } from "../support/helpers.js";

const disposing = (dispose, lifetime = "transient", deps = []) => ({
  useFactory: () => ({}),
  dispose,
  lifetime,
  deps,
});

describe("order", () => {
  it("disposes a repository before the database it uses", async () => {
    const log = [];
    const slowly = (name) => async () => {
      log.push(`${name} starts`);
      await idle();
      log.push(`${name} ends`);
    };
    const app = new Container()
      .register("repo", disposing(slowly("repo"), "singleton", ["db"]))
      .register("db", disposing(slowly("db"), "singleton"));
    app.resolve("repo");
    await app.dispose();
    expect(log).toEqual(["repo starts", "repo ends", "db starts", "db ends"]);
  });

  it("disposes child scopes first, newest first, before dispose() returns", () => {
    const { log, object } = journal();
    const app = new Container()
      .register("name", { fromScope: true })
      .register("s", { useFactory: object, deps: ["name"] });
    const open = (parent, name) => {
      const scope = parent.createScope().set("name", name);
      scope.resolve("s");
      return scope;
    };
    const [first, middle] = [open(app, "first"), open(app, "middle"), open(app, "last")];
    open(first, "inner");
    first.resolve("s");
    middle.dispose();
    app.dispose();
    expect(log).toEqual(["middle", "last", "inner", "first", "first"]);
  });

  it("goes by when construction finished", async () => {
    const { log, object } = journal();
    const [a, b] = [gate(), gate()];
    const app = new Container()
      .register("a", { useAsyncFactory: () => a.promise })
      .register("b", { useAsyncFactory: () => b.promise });
    const both = Promise.all([app.resolveAsync("a"), app.resolveAsync("b")]);
    b.open(object("b"));
    await idle();
    a.open(object("a"));
    await both;
    await app.dispose();
    expect(log).toEqual(["a", "b"]);
  });

  it("awaits promises of any realm, and no other thenable", async () => {
    const [then, log] = [vi.fn(), []];
    const app = new Container({ onWarning() {} })
      .register(
        "last",
        disposing(() => log.push("last")),
      )
      .register(
        "foreign",
        disposing(() => runInNewContext("Promise.resolve().then(done)", { done: () => log.push("foreign") })),
      )
      .register(
        "thenable",
        disposing(() => ({ then })),
      );
    for (const name of ["last", "foreign", "thenable"]) app.resolve(name);
    await app.dispose();
    expect(log).toEqual(["foreign", "last"]);
    expect(then).not.toHaveBeenCalled();
  });
});

describe("a dependency reached late", () => {
  it.each(["singleton", "scoped", "transient"])(
    "outlives its %s holder, and its own dependencies outlive it",
    async (lifetime) => {
      const { log, resource } = journal();
      const app = new Container()
        .register("disk", resource("disk", lifetime))
        .register("db", resource("db", lifetime, ["disk"]))
        .register("plain", { useFactory: (get) => get, deps: [lazy("db")] })
        .register("holder", resource("holder", lifetime, ["plain"]))
        .register("before", resource("before", lifetime))
        .register("after", resource("after", lifetime));
      const scope = app.createScope();
      scope.resolve("before");
      const holder = scope.resolve("holder");
      scope.resolve("after");
      holder.held[0]();
      await app.dispose();
      expect(log).toEqual(["after", "holder", "db", "disk", "before"]);
    },
  );

  it("outlives its holder when someone else built it, across a later registration", async () => {
    const { log, object, resource } = journal();
    const app = new Container()
      .register("disk", resource("disk", "singleton"))
      .register("db", {
        useFactory: (resolver) => object("db", resolver.resolve("disk")),
        lifetime: "singleton",
      })
      .register("holder", resource("holder", "singleton", [lazy("db")]));
    const holder = app.resolve("holder");
    app.resolve("db");
    app.register("unrelated", { useValue: 1 });
    holder.held[0]();
    await app.dispose();
    expect(log).toEqual(["holder", "db", "disk"]);
  });

  it("outlives a holder that first calls for it during the teardown", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("db", resource("db", "singleton"))
      .register("holder", resource("holder", "singleton", [lazy("db")]))
      .register(
        "last",
        disposing(() => holder.held[0]()),
      );
    const [holder] = ["holder", "db", "last"].map((name) => app.resolve(name));
    await app.dispose();
    expect(log).toEqual(["holder", "db"]);
  });

  it("outlives a holder whose disposer is the first to call for it", async () => {
    const { log, resource } = journal();
    const app = new Container().register("db", resource("db", "singleton")).register("a", {
      useFactory: (db) => ({ dispose: () => log.push(`flush to ${db().name}`) }),
      deps: [lazy("db")],
    });
    for (const name of ["a", "db"]) app.resolve(name);
    await app.dispose();
    expect(log).toEqual(["flush to db", "db"]);
  });

  it("outlives its holder though it could call for that holder too", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("a", resource("a", "singleton", [lazy("b")]))
      .register("b", resource("b", "singleton", [lazy("a")]));
    app.resolve("a").held[0]();
    await app.dispose();
    expect(log).toEqual(["a", "b"]);
  });

  it.each([
    ["a handle", { useFactory: (get) => get, deps: [lazy("db")] }],
    ["a resolver", { useFactory: (resolver) => () => resolver.resolve("db") }],
  ])("outlives a holder registered after the service with %s was built", async (_, provider) => {
    const { log, resource } = journal();
    const app = new Container()
      .register("db", resource("db", "singleton"))
      .register("m", { ...provider, lifetime: "singleton" });
    app.resolve("m");
    app
      .register("holder", resource("holder", "singleton", ["m"]))
      .resolve("holder")
      .held[0]();
    await app.dispose();
    expect(log).toEqual(["holder", "db"]);
  });

  it("keeps what it resolved through its Scope", async () => {
    const { log, object, resource } = journal();
    const app = new Container()
      .register("disk", resource("disk"))
      .register("db", { useFactory: (scope) => object("db", scope.resolve("disk")), deps: [Scope] })
      .register("holder", resource("holder", "transient", [lazy("db")]));
    app.resolve("holder").held[0]();
    await app.dispose();
    expect(log).toEqual(["holder", "db", "disk"]);
  });

  it.each(["resolve", "resolveAsync"])(
    "outlives a factory result that kept its resolver and calls %s",
    async (method) => {
      const { log, object, resource } = journal();
      const app = new Container()
        .register("db", resource("db"))
        .register("holder", { useFactory: (resolver) => object("holder", resolver) });
      await app.resolve("holder").held[0][method]("db");
      await app.dispose();
      expect(log).toEqual(["holder", "db"]);
    },
  );

  it("goes by construction order in a cycle, and outlives holders outside it", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("a", resource("a", "singleton", [lazy("b")]))
      .register("b", resource("b", "singleton", ["a"]))
      .register("user", resource("user", "singleton", ["a"]));
    app.resolve("user").held[0].held[0]();
    await app.dispose();
    expect(log).toEqual(["user", "b", "a"]);
  });
});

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
});

describe("release", () => {
  it("disposes one transient at once, and not again", async () => {
    const { log, resource } = journal();
    const app = new Container().register("a", resource("a")).register("b", resource("b"));
    const [a] = [app.resolve("a"), app.resolve("b")];
    app.release(a);
    expect(log).toEqual(["a"]);
    await app.release(a);
    await app.release({});
    await app.dispose();
    expect(log).toEqual(["a", "b"]);
  });

  it("refuses a shared instance, and one of an outer scope", async () => {
    const { log, object, resource } = journal();
    const app = new Container()
      .register("one", resource("one", "singleton"))
      .register("t", resource("t"))
      .register("value", { useValue: object("value"), dispose: vi.fn() });
    for (const name of ["one", "value"]) await rejected("INVALID_ARGUMENT", app.release(app.resolve(name)));
    await rejected("INVALID_ARGUMENT", app.createScope().createScope().release(app.resolve("t")));
    expect(log).toEqual([]);
  });

  it("holds back the teardown, and reports its own failure", async () => {
    const { log, resource } = journal();
    const slow = gate();
    const app = new Container().register("db", resource("db")).register(
      "t",
      disposing(() => slow.promise, "transient", ["db"]),
    );
    const release = rejected("DISPOSE_FAILED", app.release(app.resolve("t")));
    const disposal = app.dispose();
    await idle();
    expect(log).toEqual([]);
    slow.fail("failed");
    expect((await release).errors).toEqual(["failed"]);
    await disposal;
    expect(log).toEqual(["db"]);
  });

  it("warns once when a container has piled up 10,000 transients of one token", () => {
    const { resource } = journal();
    const onWarning = vi.fn();
    const app = new Container({ onWarning })
      .register("t", resource("t"))
      .register("plain", { useFactory: () => ({}) });
    const scope = app.createScope();
    for (let count = 0; count < 9_999; count++) {
      for (const name of ["t", "plain", "plain"]) app.resolve(name);
      scope.resolve("t");
    }
    app.release(app.resolve("plain"));
    expect(onWarning).not.toHaveBeenCalled();
    for (let count = 0; count < 3; count++) app.release(app.resolve("t"));
    for (let count = 0; count < 11_000; count++) app.resolve("t");
    expect(onWarning.mock.calls.map(([{ code, path }]) => [code, path])).toEqual([
      ["TRANSIENT_PILE_UP", ["t"]],
    ]);
  });

  it("does not count released transients towards the warning", () => {
    const onWarning = vi.fn();
    const app = new Container({ onWarning }).register("t", journal().resource("t"));
    for (let count = 0; count < 10_001; count++) app.release(app.resolve("t"));
    expect(onWarning).not.toHaveBeenCalled();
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
});
