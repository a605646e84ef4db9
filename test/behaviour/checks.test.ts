// What validate and inspect report.
import { all, byKey, Container, injectable, lazy, optional, owned, ref, Scope, singleton } from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { journal, rejected, thrown } from "../support/helpers.js";

const needs = (lifetime, ...deps) => ({ useFactory: (...held) => ({ held }), deps, lifetime });

const summary = (errors) => errors.map(({ code, path }) => `${code} ${path.join(" ")}`).sort();

const problems = (app) => app.validate().map(({ code, path }) => `${code} ${path.join(" ")}`);

describe("CAPTIVE", () => {
  const build = () => new Container().register("User", needs("scoped"));

  it("draws the path from the singleton through the transient to the scoped service", () => {
    const app = build()
      .register("Formatter", needs("transient", "User"))
      .register("Reports", needs("singleton", "Formatter"));
    const error = thrown("CAPTIVE", () => app.createScope().resolve("Reports"));
    expect(error.path).toEqual(["Reports", "Formatter", "User"]);
    expect(error.message).toMatchInlineSnapshot(`
      "Reports (singleton) would keep the first scope's User after that scope has ended.

        Reports (singleton)
        └─ Formatter (transient)
           └─ User (scoped)

      Give Reports a lifetime as short as User's, pass User to its methods, or ask for owned(...)."
    `);
  });

  it.each([
    ["an alias", "alias"],
    ["lazy", lazy("User")],
    ["all", all("User")],
    ["optional", optional("User")],
    ["a resolution service", "resolution"],
    ["a loop of transients", "loop 1"],
    ["a scope value", "value"],
  ])("is found through %s", (_, dependency) => {
    const app = build()
      .register("alias", { useToken: "User" })
      .register("resolution", needs("resolution", "User"))
      .register("loop 3", needs("transient", lazy("loop 1"), "User"))
      .register("loop 2", needs("transient", "loop 3"))
      .register("loop 1", needs("transient", "loop 2"))
      .register("value", { fromScope: true })
      .register("one", needs("singleton", dependency));
    expect(app.validate().map(({ code }) => code)).toEqual(["CAPTIVE"]);
    thrown("CAPTIVE", () => app.createScope().resolve("one"));
  });

  it("is found through a resolver, during construction or after", async () => {
    const app = build()
      .register("inner", { useFactory: (resolver) => resolver.resolve("User") })
      .register("sync", needs("singleton", "inner"))
      .register("async", {
        useAsyncFactory: (resolver) => resolver.resolveAsync("User"),
        lifetime: "singleton",
      })
      .register("keeps", { useFactory: (resolver) => resolver, lifetime: "singleton" });
    const scope = app.createScope();
    expect(thrown("CAPTIVE", () => scope.resolve("sync")).path).toEqual(["sync", "inner", "User"]);
    await rejected("CAPTIVE", scope.resolveAsync("async"));
    thrown("CAPTIVE", () => scope.resolve("keeps").resolve("User"));
    await rejected("CAPTIVE", scope.resolve("keeps").resolveAsync("User"));
  });

  it.each([[undefined], [["session", "request"]]])(
    "is found between named scopes, declared as %j",
    (scopes) => {
      const app = new Container({ scopes })
        .register("Body", { useFactory: () => ({}), scope: "request" })
        .register("Login", { useFactory: () => ({}), scope: "session" })
        .register("Cart", { useFactory: () => ({}), deps: ["Login", "Body"], scope: "session" })
        .register("Page", { useFactory: () => "page", deps: ["Login", "Body"], scope: "request" });
      const request = app.createScope("session").createScope("request");
      expect(thrown("CAPTIVE", () => request.resolve("Cart")).path).toEqual(["Cart", "Body"]);
      expect(request.resolve("Page")).toBe("page");
      expect(summary(app.validate())).toEqual(scopes ? ["CAPTIVE Cart Body"] : []);
    },
  );

  it("is found statically through a scoped service that has no scope name", () => {
    const app = new Container({ scopes: ["session", "request"] })
      .register("Body", { fromScope: "request" })
      .register("Parser", needs("scoped", "Body"))
      .register("Cart", { ...needs("scoped", "Parser"), scope: "session" });
    expect(summary(app.validate())).toEqual(["CAPTIVE Cart Parser Body"]);
  });

  it("is not blamed on a singleton that opens a scope of its own", () => {
    const app = build().register("one", {
      useFactory: (root) => root.createScope().resolve("User"),
      deps: [Scope],
      lifetime: "singleton",
    });
    expect(app.resolve("one")).toEqual({ held: [] });
  });
});

describe("validate", () => {
  it("returns every problem, each cause once, and builds nothing", () => {
    const useFactory = vi.fn();
    class Undeclared {
      constructor(readonly needed) {}
    }
    const app = new Container().register(Undeclared);
    const add = (name, lifetime, ...deps) => app.register(name, { useFactory, deps, lifetime });
    add("a", "transient", "missing", "b");
    add("b", "transient", "c", "missing");
    add("c", "transient", "b", "d");
    add("d", "transient", "c", lazy("gone"));
    add("s", "scoped", Undeclared);
    add("t", "scoped");
    add("one", "singleton", "s", "t", "s");
    add("above", "singleton", "one", "a");
    add("self", "transient", all("self"));
    expect(summary(app.validate())).toEqual([
      "CAPTIVE one s",
      "CAPTIVE one t",
      "CYCLE b c b",
      "CYCLE d c d",
      "CYCLE self self",
      "NOT_REGISTERED a missing",
      "NOT_REGISTERED d gone",
      "UNKNOWN_PARAMETER Undeclared",
    ]);
    expect(useFactory).not.toHaveBeenCalled();
  });

  it("follows decorated classes, shadowed registrations and the parent's", () => {
    @injectable({ deps: ["x"] })
    class Marked {}
    const app = new Container().register("a", needs("transient", Marked)).register("a", { useValue: 1 });
    expect(summary(app.createChild().validate())).toEqual(["NOT_REGISTERED Marked x"]);
    expect(app.createChild().register("x", { useValue: 1 }).validate()).toEqual([]);
  });

  it("stops a broken service before any of it is built", () => {
    const useFactory = vi.fn();
    const app = new Container()
      .register("fine", { useFactory })
      .register("a", needs("transient", "fine", "missing"));
    thrown("NOT_REGISTERED", () => app.resolve("a"));
    expect(useFactory).not.toHaveBeenCalled();
    expect(app.register("missing", { useValue: 1 }).resolve("a").held).toEqual([undefined, 1]);
  });

  it("names a cycle from wherever it is entered", () => {
    const app = new Container().register("in", { useToken: "c" });
    for (const [name, next] of ["ab", "bc", "ca"]) app.register(name, needs("transient", next));
    const paths = ["a", "b", "in"].map((name) => thrown("CYCLE", () => app.resolve(name)).path.join(" "));
    expect(paths).toEqual(["a b c a", "b c a b", "in c a b c"]);
  });

  it("plans a lattice of diamonds 40 layers deep", async () => {
    const app = new Container();
    for (let layer = 0; layer < 40; layer++) {
      const provider = layer
        ? needs("scoped", `l${layer - 1}`, `r${layer - 1}`)
        : { useAsyncFactory: async () => 1, lifetime: "scoped" };
      app.register(`l${layer}`, provider).register(`r${layer}`, provider);
    }
    expect(app.validate()).toEqual([]);
    expect((await app.createScope().resolveAsync("l39")).held).toHaveLength(2);
  });
});

describe("depth", () => {
  const chain = (length, link, end = { useValue: "end" }) => {
    const app = new Container().register(`s${length - 1}`, end);
    for (let index = 0; index < length - 1; index++) app.register(`s${index}`, link(`s${index + 1}`));
    return app.createScope();
  };
  const passing = (lifetime) => (next) => ({ useFactory: (value) => value, deps: [next], lifetime });

  it.each(["transient", "resolution", "scoped", "singleton"])(
    "of 1,024 %s services works",
    async (lifetime) => {
      expect(chain(1024, passing(lifetime)).resolve("s0")).toBe("end");
      expect(
        await chain(1024, passing(lifetime), { useAsyncFactory: async () => "end" }).resolveAsync("s0"),
      ).toBe("end");
    },
  );

  it.each(["transient", "scoped", "singleton"])(
    "of 1,000 %s factories with resolvers works",
    async (lifetime) => {
      expect(chain(1000, (next) => ({ useFactory: (r) => r.resolve(next), lifetime })).resolve("s0")).toBe(
        "end",
      );
      const slow = chain(1000, (next) => ({ useAsyncFactory: (r) => r.resolveAsync(next), lifetime }));
      expect(await slow.resolveAsync("s0")).toBe("end");
    },
  );

  it.each(["transient", "scoped", "singleton"])(
    "of 1,000 %s services through all() works",
    async (lifetime) => {
      const link = (next) => ({ useFactory: ([value]) => value, deps: [all(next)], lifetime });
      expect(chain(1000, link).resolve("s0")).toBe("end");
      expect(await chain(1000, link, { useAsyncFactory: async () => "end" }).resolveAsync("s0")).toBe("end");
    },
  );

  it("of 1,000 async services does not fill the stack on the way down or up", async () => {
    const frames = [];
    const measured = (value) => {
      const { stackTraceLimit } = Error;
      Error.stackTraceLimit = Infinity;
      frames.push(new Error().stack.split("\n").length);
      Error.stackTraceLimit = stackTraceLimit;
      return value;
    };
    const link = (next) => ({ useFactory: next.endsWith("1") ? measured : (value) => value, deps: [next] });
    const scope = chain(1000, link, { useAsyncFactory: async () => measured("end") });
    expect(await scope.resolveAsync("s0")).toBe("end");
    expect(Math.max(...frames)).toBeLessThan(1000);
  });

  it("hides no cycle that closes while a deep construction waits its turn", async () => {
    const app = new Container().register("s150", {
      useAsyncFactory: async (resolver) => {
        await null;
        return resolver.resolveAsync("s0");
      },
      lifetime: "singleton",
    });
    for (let index = 0; index < 150; index++)
      app.register(`s${index}`, passing("singleton")(`s${index + 1}`));
    await Promise.all(["s150", "s0"].map((name) => rejected("CYCLE", app.resolveAsync(name))));
  });

  it("past the limit is one short error", () => {
    const app = new Container();
    for (let index = 0; index < 20_000; index++)
      app.register(`s${index}`, index ? needs("transient", `s${index - 1}`) : { useValue: 1 });
    expect(thrown("TOO_DEEP", () => app.resolve("s19999")).message.length).toBeLessThan(1500);
    expect(app.validate().map(({ code }) => code)).toEqual(["TOO_DEEP"]);
    thrown("TOO_DEEP", () => chain(1025, passing("singleton")).resolve("s0"));
    thrown("TOO_DEEP", () => chain(20_000, (next) => ({ useFactory: (r) => r.resolve(next) })).resolve("s0"));
  });
});

describe("inspect", () => {
  it("gives the graph, the live instances and the open scopes as JSON data", () => {
    const { resource } = journal();
    const app = new Container()
      .register("db", resource("db", "singleton", [optional("absent")]))
      .register("unit", { ...resource("unit", "scoped", ["db", lazy(ref(() => "file"))]), scope: "request" })
      .register("file", resource("file"))
      .register("opaque", { useFactory: () => 1 })
      .register("broken", needs("transient", "missing", "missing"));
    const request = app.createScope("request");
    request.resolve("unit").held[1]();
    request.createScope();
    app.createScope().dispose();
    const found = app.inspect();
    expect(JSON.parse(JSON.stringify(found))).toEqual(found);
    expect(
      found.services.map((s) => [s.name, s.provider, s.lifetime, s.scope, s.opaque, s.instances]),
    ).toEqual([
      ["db", "factory", "singleton", null, false, 1],
      ["unit", "factory", "scoped", "request", false, 1],
      ["file", "factory", "transient", null, false, 1],
      ["opaque", "factory", "transient", null, true, 0],
      ["broken", "factory", "transient", null, false, 0],
      ["missing", "missing", null, null, false, 0],
    ]);
    expect(found.services[1].dependencies).toEqual([
      { id: 0, modifiers: [] },
      { id: 2, modifiers: ["lazy"] },
    ]);
    expect(found.scopes).toEqual([
      {
        name: "request",
        kind: "scope",
        instances: 2,
        scopes: [{ name: null, kind: "scope", instances: 0, scopes: [] }],
      },
    ]);
  });

  it("shows a decorated class once it has a live instance", () => {
    @singleton()
    class Db {}
    const app = new Container();
    app.resolve(Db);
    expect(app.createChild().inspect().services).toMatchObject([{ name: "Db", instances: 1 }]);
  });

  it("gives keys as text, and no lifetime to a value or an alias", () => {
    const app = new Container()
      .register("value", { useValue: 1, key: 7 })
      .register("alias", { useToken: "made" })
      .register("made", needs("singleton"));
    expect(app.inspect().services).toMatchObject([
      { name: "value", lifetime: null, key: "7", private: false },
      { name: "alias", lifetime: null, key: null, private: false },
      { name: "made", lifetime: "singleton", key: null, private: false },
    ]);
  });

  it("shows a wrapper's edge to what it wraps as a plain one", () => {
    const app = new Container().register("db", needs("singleton")).decorate("db", (inner) => inner);
    const wrapper = app.inspect().services.find(({ provider }) => provider === "wrapper");
    expect(wrapper.dependencies).toEqual([{ id: expect.any(Number), modifiers: [] }]);
  });
});

it("tells a singleton to reach a client that is kept idle through owned", async () => {
  const holding = (dependency) =>
    new Container()
      .register("Pool", { useAsyncFactory: async () => "pool", deps: [], lifetime: "shared", keepIdle: true })
      .register("Jobs", { useFactory: (open) => open, deps: [dependency], lifetime: "singleton" });
  expect(holding("Pool").validate()[0].message).toContain("Ask for awaited(owned(Pool)) in place of Pool.");
  await using app = holding(owned("Pool"));
  await app.start();
  // The command relies on this: after start(), the function needs no `awaited`.
  expect((app.resolve("Jobs") as () => { value: string })().value).toBe("pool");
});

describe("a cycle", () => {
  it("is reported once, though a sound loop depends on it", () => {
    const app = new Container()
      .register("outer", needs("transient", lazy("outer"), "a"))
      .register("a", needs("transient", "b"))
      .register("b", needs("transient", "a"));
    expect(problems(app)).toEqual(["CYCLE a b a"]);
  });

  it("starts and ends at the same service when it passes through all()", () => {
    const app = new Container()
      .register("hub", needs("transient", "direct", all("plugin")))
      .register("direct", needs("transient", "hub"))
      .register("plugin", needs("transient", "hub"));
    expect(problems(app)).toEqual(["CYCLE hub direct hub", "CYCLE plugin hub plugin"]);
  });

  it("is sound when owned() breaks it", () => {
    const app = new Container()
      .register("worker", needs("singleton", owned("a")))
      .register("a", needs("scoped", owned("b")))
      .register("b", needs("scoped", owned("a")));
    expect(problems(app)).toEqual([]);
  });
});

describe("the captive check", () => {
  const build = () => new Container({ scopes: ["session", "request", "job"] });
  const within = (scope, ...deps) => ({ ...needs("scoped", ...deps), scope });

  it("sees through an unnamed scoped service before anything is built", () => {
    const app = build()
      .register("cart", within("session", "helper"))
      .register("helper", needs("scoped", "form"))
      .register("form", within("request"));
    expect(problems(app)).toEqual(["CAPTIVE cart helper form"]);
  });

  it("does not rank what has no scope name against what has one", () => {
    const app = build()
      .register("locale", { fromScope: true })
      .register("cart", within("session", "locale"))
      .register("task", within("job"))
      .register("helper", needs("scoped", "task"));
    expect(problems(app)).toEqual([]);
  });

  it("lets a singleton own a named scope's service that needs an unnamed one", () => {
    const app = build()
      .register("helper", needs("scoped"))
      .register("task", within("job", "helper"))
      .register("worker", needs("singleton", owned("task")));
    expect(problems(app)).toEqual([]);
  });

  it("lets a singleton own a list of scoped services", () => {
    const app = new Container()
      .register("step", needs("scoped"))
      .register("worker", needs("singleton", owned(all("step"))));
    expect(app.resolve<{ held }>("worker").held[0]().value).toEqual([{ held: [] }]);
  });
});

describe("byKey", () => {
  it("has every key checked, not only the last", () => {
    const app = new Container()
      .register("tile", { ...needs("scoped"), key: "door" })
      .register("tile", { ...needs("transient"), key: "wall" })
      .register("map", needs("singleton", byKey("tile")));
    expect(problems(app)).toEqual(["CAPTIVE map tile"]);
  });
});

it("gives a problem's path as service ids, leaving out modifiers", () => {
  const app = new Container()
    .register("first", { useValue: 0 })
    .register("user", { useFactory: () => ({}), deps: [], lifetime: "scoped" })
    .register("reports", { useFactory: () => ({}), deps: [lazy("user")], lifetime: "singleton" });
  const { services, problems } = app.inspect();
  expect(problems.map(({ path }) => path)).toEqual([["reports", "user"]]);
  expect(problems[0].services.map((id) => services[id].name)).toEqual(["reports", "user"]);
});
