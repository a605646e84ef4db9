import { all, Container, keyed, lazy, onStart, preDestroy, singleton } from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { journal, thrown } from "../support/helpers.js";

describe("decorate", () => {
  it("wraps every registration, in the order of the calls, before or after registering", async () => {
    const app = new Container()
      .decorate("n", (inner, mark) => `(${inner}${mark})`, { deps: ["mark"] })
      .register("n", { useValue: "a", key: "a" })
      .register("n", { useAsyncFactory: async () => "b" })
      .register("mark", { useValue: "!" })
      .decorate("n", (inner) => `[${inner}]`);
    expect(await app.resolveAsync(all("n"))).toEqual(["[(a!)]", "[(b!)]"]);
    expect(app.resolve(keyed("n", "a"))).toBe("[(a!)]");
    expect(app.fork().override("n", { useValue: "mock" }).resolve("n")).toBe("[(mock!)]");
    expect(app.inspect().services.filter(({ provider }) => provider === "wrapper")).toHaveLength(4);
  });

  it.each([
    ["transient", 4],
    ["scoped", 2],
    ["singleton", 1],
  ])("lives as long as a %s, through an alias too", (lifetime, count) => {
    const app = new Container()
      .register("real", { useFactory: () => ({}), lifetime })
      .register("alias", { useToken: "real" });
    for (const name of ["real", "alias"]) app.decorate(name, (inner) => ({ inner }));
    const [a, b] = [app.createScope(), app.createScope()];
    for (const name of ["real", "alias"])
      expect(new Set([a, a, b, b].map((scope) => scope.resolve(name))).size).toBe(count);
  });

  it("disposes a wrapper before what it wraps, even one of the same class", async () => {
    const log = [];
    class Layer {
      constructor(readonly name) {}
      dispose() {
        log.push(this.name);
      }
    }
    const app = new Container()
      .register("a", { useFactory: () => new Layer("inner") })
      .decorate("a", () => new Layer("middle"))
      .decorate("a", (inner) => Object.create(inner, { dispose: { value: () => log.push("own") } }))
      .decorate("a", (inner) => new Proxy(inner, {}), { dispose: () => log.push("option") });
    app.resolve("a");
    await app.dispose();
    expect(log).toEqual(["option", "own", "middle", "inner"]);
  });

  const facades = {
    itself: (inner) => inner,
    "a proxy": (inner) => new Proxy(inner, {}),
    "a proxy that binds": (inner) =>
      new Proxy(inner, { get: (target, name) => target[name]?.bind?.(target) }),
    "an heir": (inner) => Object.create(inner),
    "a copy": (inner) => ({ ...inner }),
  };
  it.each(Object.keys(facades))("disposes and starts nothing twice when the wrapper is %s", async (kind) => {
    const [closed, started] = [vi.fn(), vi.fn()];
    @singleton()
    class Hooked {
      @onStart() start() {
        started();
      }
      @preDestroy() close() {
        closed();
      }
    }
    class Method {
      dispose() {
        closed();
      }
    }
    const app = new Container().register("x", { useToken: Hooked }).register("x", { useClass: Method });
    app
      .register("x", { useFactory: () => ({ dispose: closed }) })
      .register("x", { useFactory: () => Object.freeze(new Method()) });
    await app.decorate("x", facades[kind]).start();
    app.resolveAll("x");
    await app.dispose();
    expect([closed.mock.calls.length, started.mock.calls.length]).toEqual([4, 1]);
  });

  it("in a child leaves the parent's instance unwrapped and open", async () => {
    const { log, object, resource } = journal();
    const app = new Container().register("db", resource("db", "singleton"));
    const child = app.createChild().decorate("db", (inner) => object("wrapper", inner));
    expect(child.resolve("db").held[0]).toBe(app.resolve("db"));
    expect(child.fork().resolve("db").name).toBe("wrapper");
    await child.dispose();
    expect(log).toEqual(["wrapper"]);
  });

  it("is checked like a registration", () => {
    const app = new Container()
      .register("one", { useFactory: () => 1, lifetime: "singleton" })
      .register("user", { fromScope: true })
      .decorate("typo", (inner) => inner);
    expect(
      app
        .fork()
        .decorate("one", (inner) => inner, { deps: ["user"] })
        .validate()
        .map(({ code }) => code),
    ).toEqual(["CAPTIVE", "NOT_REGISTERED"]);
    app.resolve("one");
    thrown("IN_USE", () => app.decorate("one", () => 2));
    expect(app.resolve("one")).toBe(1);
    for (const args of [["user", () => 1], ["a"], ["a", () => 1, { lifetime: "scoped" }]])
      thrown("INVALID_ARGUMENT", () => app.decorate(...args));
  });
});

describe("registerDefault", () => {
  it("counts only while nothing else provides the token, in either order", () => {
    const fallback = (app) => app.registerDefault("log", { useValue: "own" });
    const host = (app) => app.register("log", { useValue: "host" });
    expect(fallback(new Container()).resolveAll("log")).toEqual(["own"]);
    for (const app of [
      host(fallback(new Container())),
      fallback(host(new Container())),
      fallback(host(new Container()).createChild()),
    ]) {
      expect([app.resolve("log"), app.resolveAll("log")]).toEqual(["host", ["host"]]);
    }
  });

  it("is neither checked nor started once it does not count", async () => {
    const start = vi.fn();
    const app = new Container().registerDefault("log", {
      useFactory: start,
      deps: ["missing"],
      lifetime: "singleton",
    });
    expect(app.validate()).toHaveLength(1);
    await app.register("log", { useValue: 1 }).start();
    expect(start).not.toHaveBeenCalled();
  });

  it("may come after a singleton was built from the host's, but not the other way round", () => {
    const build = () =>
      new Container().register("one", { useFactory: (log) => log, deps: ["log"], lifetime: "singleton" });
    const [hosted, alone] = [
      build().register("log", { useValue: 1 }),
      build().registerDefault("log", { useValue: 2 }),
    ];
    expect([hosted.resolve("one"), alone.resolve("one")]).toEqual([1, 2]);
    hosted.registerDefault("log", { useValue: 2 });
    thrown("IN_USE", () => alone.register("log", { useValue: 1 }));
  });

  it("stands for its own key only", () => {
    const app = new Container()
      .registerDefault("n", { useValue: 1, key: "a" })
      .register("n", { useValue: 2, key: "b" });
    expect(app.resolveAll("n")).toEqual([1, 2]);
    expect(app.registerDefault("n", { useValue: 3 }).resolve("n")).toBe(2);
  });
});

it.each([
  ["singleton", "db"],
  ["singleton", "alias"],
  ["transient", "db"],
])(
  "refuses a lazy handle's wrapper once the %s that it wraps is disposed, asked for as %s",
  async (lifetime, name) => {
    const codes = [];
    const app = new Container()
      .register("early", {
        useFactory: () => ({ dispose: () => codes.push(codeOfCall()) }),
        lifetime: "singleton",
      })
      .register("db", { useFactory: () => ({ dispose() {} }), lifetime })
      .register("alias", { useToken: "db" })
      .decorate("db", (inner) => new Proxy(inner, {}));
    app.resolve("early");
    const db = app.resolve(lazy(name));
    const codeOfCall = () => {
      try {
        return db() && "alive";
      } catch (error) {
        return error.code;
      }
    };
    codes.push(codeOfCall());
    await app.dispose();
    expect(codes).toEqual(["alive", "DISPOSED"]);
  },
);
