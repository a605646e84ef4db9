// A quick route gives the same results as a slow one, so losing it would go unnoticed. These look at the call stack.
import { all, Container, keyed, lazy, optional, postConstruct, ref } from "scopewright";
import { describe, expect, it } from "vitest";
import { idle } from "../support/helpers.js";

/** The innermost function of the engine that calls constructors. */
function route() {
  const found = /buildPlainClass|AsyncBuild\.create|\bbuild\b(?= \()/.exec(new Error().stack)[0];
  return { buildPlainClass: "plain", "AsyncBuild.create": "async", build: "general" }[found];
}

class Probe {
  route = route();
  stack = new Error().stack;
  constructor(...held) {
    this.held = held;
  }
}

const probe = (lifetime, ...deps) => ({ useClass: Probe, lifetime, deps });
const slow = (lifetime, ...deps) => ({ useAsyncFactory: async () => "slow", lifetime, deps });

function wired(providers) {
  const app = new Container({ compile: false }).register("value", { useValue: 1 });
  for (const [name, provider] of Object.entries(providers)) app.register(name, provider);
  return app;
}

describe("with no generated code", () => {
  class Hooked extends Probe {
    @postConstruct() open() {}
  }
  const values = (count) => Array(count).fill("value");

  it.each([
    ["a transient class", probe("transient"), "plain"],
    ["a scoped class", probe("scoped"), "plain"],
    ["a class with six dependencies", probe("transient", ...values(6)), "plain"],
    ["a class with seven", probe("transient", ...values(7)), "general"],
    ["a singleton", probe("singleton"), "general"],
    ["a class with a hook", { useClass: Hooked }, "general"],
    ["a class with a commit hook", { ...probe("scoped"), commit() {} }, "general"],
  ])("%s takes its route", (_, provider, expected) => {
    const built = wired({ it: provider }).createScope().resolve("it");
    expect([built.route, built.held.length]).toEqual([expected, provider.deps?.length ?? 0]);
  });

  it("goes from a plain class straight to the next", () => {
    const app = wired({ inner: probe("transient"), it: probe("transient", "inner") });
    app.resolve("it");
    const { held } = app.resolve("it");
    expect(held[0].stack).toMatch(/buildPlainClass.*\n.*next.*\n.*buildPlainClass/);
  });
});

describe("resolveAsync", () => {
  const parts = {
    unit: slow("scoped"),
    second: slow("scoped"),
    named: { ...slow("scoped"), scope: "job" },
    users: probe("scoped", "unit"),
    inJob: { ...probe("scoped", "unit"), scope: "job" },
    helper: probe("transient", "unit"),
    perCall: probe("resolution", "unit"),
    log: probe("scoped"),
    config: probe("singleton"),
    holder: probe("scoped", lazy("log")),
    asking: { useFactory: () => 1, lifetime: "scoped" },
    fresh: probe("transient"),
    db: slow("singleton"),
    repo: probe("singleton", "db"),
    download: slow("transient"),
    borrower: probe("pooled", "db"),
  };

  it.each([
    [["unit"], "plain"],
    [["named"], "plain"],
    [["users", "unit", "helper", "helper", "value"], "plain"],
    [["log", "config", "unit", "log"], "plain"],
    [[all("unit"), optional("users")], "plain"],
    [["fresh"], "plain"],
    [["unit", "second"], "async"],
    [["unit", "fresh"], "async"],
    [["inJob"], "async"],
    [["perCall"], "async"],
    [["download"], "async"],
    [["unit", "download"], "async"],
    [["unit", "borrower"], "async"],
    [["unit", lazy("log")], "async"],
    [["unit", "holder"], "async"],
    [["unit", "asking"], "async"],
  ])("builds what stands on %j by the %s route", async (deps, expected) => {
    const scope = wired({ ...parts, top: probe("transient", ...deps) }).createScope("job");
    const top = await scope.resolveAsync("top");
    expect([top.route, top.held.length]).toEqual([expected, deps.length]);
    expect(top.held).not.toContain(undefined);
  });

  it.each([[["db"]], [["repo", "db"]], [["unit", "db"]], [["repo", "users"]]])(
    "builds what stands on %j in one go once the singletons are there",
    async (deps) => {
      const app = wired({ ...parts, top: probe("scoped", ...deps) });
      const routes = [];
      for (let call = 0; call < 3; call++) routes.push((await app.createScope().resolveAsync("top")).route);
      expect(routes).toEqual(["async", "plain", "plain"]);
    },
  );

  it("joins another scope's build that is under way, though its own scope's has just ended", async () => {
    const app = wired({ ...parts, top: probe("scoped", "db") });
    const [first, second] = [app.createScope(), app.createScope()];
    app.register("outer", { useFactory: () => [second.resolveAsync("top")], deps: ["top"] });
    const asked = [first.resolveAsync("outer"), second.resolveAsync("top")];
    const [[joined], top] = await Promise.all(asked);
    expect(await joined).toBe(top);
  });

  it.each([
    [99, "plain"],
    [100, "async"],
  ])("looks for the one async step through %d services at most", async (count, expected) => {
    const app = wired({ ...parts, wide: { useFactory: () => 1, deps: Array(count - 2).fill("helper") } });
    app.register("top", probe("transient", "wide"));
    expect((await app.createScope().resolveAsync("top")).route).toBe(expected);
  });

  it("waits in the scope that the step lives in, and for the builds of other calls", async () => {
    const app = wired({ ...parts, top: probe("transient", "named"), other: probe("transient", "unit") });
    expect((await app.createScope("job").createScope().resolveAsync("top")).route).toBe("async");
    const scope = app.createScope("job");
    scope.resolveAsync("download");
    scope.resolveAsync("second");
    expect((await scope.resolveAsync("other")).held).toEqual(["slow"]);
    await idle();
  });
});

describe("a modifier that is made anew for each call", () => {
  // A ref() inside a registration is followed whenever something is planned through it.
  function planned(action) {
    let count = 0;
    const app = wired({ a: { ...probe("transient"), key: "k" } });
    const counted = ref(() => ++count && "a");
    action(app, counted);
    const first = count;
    action(app, counted);
    return count - first < first;
  }

  it.each([
    ["all", all],
    ["keyed", (inner) => keyed(inner, "k")],
    ["optional and lazy", (inner) => optional(lazy(inner))],
  ])("is planned once: %s", (_, modify) => {
    expect(planned((app, inner) => app.resolve(modify(inner)))).toBe(true);
  });

  it("is not looked at again if it is the same object, until 30,000 others have come", () => {
    let count = 0;
    const app = wired({});
    const [same, others] = [
      optional(ref(() => ++count && "value")),
      (from, to) => {
        for (let index = from; index < to; index++) app.resolve(optional(`token${index}`));
      },
    ];
    const cost = (dependency) => {
      count = 0;
      app.resolveAsync(dependency);
      return count;
    };
    const first = cost(same);
    others(0, 29_000);
    expect(cost(same)).toBe(0);
    others(29_000, 30_100);
    expect(cost(same)).toBe(first);
  });

  it("is not remembered if nothing provides it", () => {
    let count = 0;
    const app = wired({});
    const absent = ref(() => ++count && "absent");
    const counts = [1, 2].map(() => {
      count = 0;
      expect(() => app.resolve(absent)).toThrow("absent is not registered");
      return count;
    });
    expect(counts[1]).toBe(counts[0]);
  });

  it("follows a ref() to what it names now", () => {
    const app = wired({ a: { useValue: "a" }, b: { useValue: "b" } });
    let name = "a";
    const named = () => optional(ref(read));
    const read = () => name;
    expect(app.resolve(named())).toBe("a");
    name = "b";
    expect(app.resolve(named())).toBe("b");
  });
});
