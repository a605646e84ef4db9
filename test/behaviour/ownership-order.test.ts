// The order in which instances are disposed.

import { createServer } from "node:http";
import { runInNewContext } from "node:vm";
import { byKey, Container, factoryOf, lazy, Scope } from "scopewright";
import { serve } from "scopewright/node";
import { describe, expect, it, vi } from "vitest";
import { gate, idle, journal, thrown } from "../support/helpers.js";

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

  it("outlives its holder at every step of a chain", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("a", resource("a", "singleton", [lazy("b")]))
      .register("b", resource("b", "singleton", [lazy("c")]))
      .register("c", resource("c", "singleton", [lazy("d")]))
      .register("d", resource("d", "singleton"));
    app.resolve("a").held[0]().held[0]().held[0]();
    await app.dispose();
    expect(log).toEqual(["a", "b", "c", "d"]);
  });

  it("outlives a kept resolver's holder, though a registration came between its building and the call", async () => {
    const { log, object, resource } = journal();
    const app = new Container()
      .register("holder", { useFactory: (resolver) => object("holder", resolver), lifetime: "singleton" })
      .register("db", resource("db", "singleton"));
    const [holder] = ["holder", "db"].map((name) => app.resolve(name));
    app.register("unrelated", { useValue: 1 });
    holder.held[0].resolve("db");
    await app.dispose();
    expect(log).toEqual(["holder", "db"]);
  });

  it("leaves what one member of a cycle holds open for the others", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("settings", resource("settings", "singleton", [lazy("logger")]))
      .register("logger", resource("logger", "singleton", ["settings", "file"]))
      .register("file", resource("file", "singleton"));
    const [settings] = ["settings", "logger"].map((name) => app.resolve(name));
    settings.held[0]();
    await app.dispose();
    expect(log).toEqual(["logger", "settings", "file"]);
  });

  it("is still open when a disposer picks it by key, though another key is a singleton", async () => {
    const { log, resource } = journal();
    const scope = new Container()
      .register("sink", { ...resource("console", "singleton"), key: "console" })
      .register("sink", { ...resource("file", "scoped"), key: "file" })
      .register("audit", {
        useFactory: (sink) => ({ dispose: () => log.push(`flush to ${sink("file").name}`) }),
        deps: [byKey("sink")],
      })
      .createScope();
    for (const name of ["audit", "sink"]) scope.resolve(name);
    await scope.dispose();
    expect(log).toEqual(["flush to file", "file"]);
  });
});

describe("reverse order of construction", () => {
  it("holds for what was built between the members of a cycle", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("a", resource("a", "singleton", [lazy("b")]))
      .register("between", resource("between", "singleton"))
      .register("b", resource("b", "singleton", ["a"]));
    const [a] = ["a", "between"].map((name) => app.resolve(name));
    a.held[0]();
    await app.dispose();
    expect(log).toEqual(["b", "between", "a"]);
  });

  it("holds for a second instance of a transient, beside a handle to something else", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("part", resource("part"))
      .register("db", resource("db"))
      .register("holder", resource("holder", "transient", ["part", lazy("db")]));
    const [holder] = ["holder", "part"].map((name) => app.resolve(name));
    holder.held[1]();
    await app.dispose();
    expect(log).toEqual(["part", "holder", "db", "part"]);
  });

  it("holds in a scope for a transient that a singleton has its own instance of", async () => {
    const { log, resource } = journal();
    const scope = new Container()
      .register("part", resource("part"))
      .register("one", resource("one", "singleton", ["part"]))
      .register("db", resource("db"))
      .register("holder", resource("holder", "scoped", [lazy("one"), lazy("db")]))
      .createScope();
    const [holder] = ["holder", "part"].map((name) => scope.resolve(name));
    for (const get of holder.held) get();
    await scope.dispose();
    expect(log).toEqual(["part", "holder", "db"]);
  });
});

describe("a disposer's lazy handle", () => {
  /** `last` outlives `file`, which holds it, and calls its handle as it is disposed. */
  function build(file, target, call) {
    const scope = new Container()
      .register("last", { useFactory: (get) => get, deps: [lazy(target)], dispose: call, lifetime: "scoped" })
      .register("file", { useFactory: () => file, deps: ["last"], dispose() {}, lifetime: "scoped" })
      .register("alias", { useToken: "file" })
      .register("count", { useValue: 3 })
      .createScope();
    const get = scope.resolve<() => unknown>("last");
    scope.resolve("file");
    get();
    return scope;
  }

  it.each([
    ["a number", 3, "file"],
    ["an object, through an alias", {}, "alias"],
  ])("refuses %s that has been disposed", async (_, file, target) => {
    await build(file, target, (get) => thrown("DISPOSED", get)).dispose();
  });

  it("gives a number that merely equals a disposed one", async () => {
    const seen = [];
    await build(3, "count", (get) => seen.push(get())).dispose();
    expect(seen).toEqual([3]);
  });
});

it("lists open scopes oldest first", () => {
  const app = new Container();
  for (const name of ["first", "second"]) app.createScope(name);
  expect(app.inspect().scopes.map(({ name }) => name)).toEqual(["first", "second"]);
});

describe("what factoryOf makes", () => {
  it("goes before its maker, while the singleton that it needs outlives both", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("db", resource("db", "singleton"))
      .register("part", resource("part", "transient", ["db"]))
      .register("report", resource("report", "transient", ["part"]))
      .register("maker", resource("maker", "singleton", [factoryOf("report")]));
    app.resolve("maker").held[0]();
    await app.dispose();
    expect(log).toEqual(["report", "part", "maker", "db"]);
  });

  it("outlives its maker if it is a singleton", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("db", resource("db", "singleton"))
      .register("maker", resource("maker", "singleton", [factoryOf("db")]));
    app.resolve("maker").held[0]();
    await app.dispose();
    expect(log).toEqual(["maker", "db"]);
  });
});

describe("a later handle", () => {
  it("does not undo the order that a stored resolver has called for", async () => {
    const { log, object, resource } = journal();
    const app = new Container()
      .register("db", resource("db", "singleton"))
      .register("audit", { useFactory: (resolver) => object("audit", resolver), lifetime: "singleton" })
      .register("other", resource("other", "singleton", [lazy("db")]));
    app.resolve("audit").held[0].resolve("db");
    app.resolve("other");
    await app.dispose();
    expect(log).toEqual(["other", "audit", "db"]);
  });

  it("leaves each transient's dependency next to it", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("part", resource("part"))
      .register("whole", resource("whole", "transient", ["part"]))
      .register("db", resource("db"))
      .register("audit", resource("audit", "transient", [lazy("db")]));
    for (const name of ["whole", "whole", "audit"]) app.resolve(name);
    await app.dispose();
    expect(log).toEqual(["audit", "whole", "part", "whole", "part"]);
  });

  it("keeps the scoped service that its product needs, if that needs a singleton too", async () => {
    const { log, resource } = journal();
    const scope = new Container()
      .register("config", resource("config", "singleton"))
      .register("tx", resource("tx", "scoped"))
      .register("row", resource("row", "transient", ["config", "tx"]))
      .register("table", resource("table", "scoped", [factoryOf("row")]))
      .createScope();
    scope.resolve("table").held[0]();
    await scope.dispose();
    expect(log).toEqual(["row", "table", "tx"]);
  });
});

it("stops a server before the services of a child container", async () => {
  const server = createServer();
  const app = serve(new Container(), server, { port: 0, host: "127.0.0.1" });
  const stop = vi.fn(() => server.listening);
  await app.start();
  await app
    .createChild()
    .register("job", { useFactory: () => ({}), lifetime: "singleton", stop })
    .start();
  await app.dispose();
  expect(stop).toHaveReturnedWith(false);
});
