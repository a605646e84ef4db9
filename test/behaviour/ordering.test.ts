import { byKey, Container, factoryOf, lazy } from "scopewright";
import { describe, expect, it } from "vitest";
import { journal, thrown } from "../support/helpers.js";

describe("a dependency reached late", () => {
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
