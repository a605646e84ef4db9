// Lifetimes, named scopes, scope values and child containers.
import { Container, lazy, optional, owned, Scope, scoped, singleton, token } from "scopewright";
import { currentValue, runInScope } from "scopewright/node";
import { describe, expect, it, vi } from "vitest";
import { journal, rejected, thrown } from "../support/helpers.js";

const fresh = (options, ...deps) => ({ useFactory: (...held) => ({ held }), deps, ...options });

const JobId = token("JobId");

const worker = (handle, { from = true, job = {} } = {}) =>
  new Container()
    .register(JobId, { fromScope: from })
    .register("Job", { useFactory: (id) => ({ id }), deps: [JobId], lifetime: "scoped", ...job })
    .register("Worker", { useFactory: (open) => open, deps: [handle], lifetime: "singleton" });

describe("lifetimes", () => {
  it("shares by lifetime", () => {
    const app = new Container();
    for (const lifetime of ["transient", "resolution", "scoped", "singleton"]) {
      app.register(lifetime, fresh({ lifetime })).register(`two ${lifetime}`, fresh({}, lifetime, lifetime));
    }
    const [a, b] = [app.createScope(), app.createScope()];
    const distinct = (name) =>
      new Set([a, a, b, a.createScope()].flatMap((s) => s.resolve(`two ${name}`).held)).size;
    expect(["transient", "resolution", "scoped", "singleton"].map(distinct)).toEqual([8, 4, 3, 1]);
  });

  it("shares a resolution instance through a factory's resolver and across awaits", async () => {
    const app = new Container()
      .register("r", fresh({ lifetime: "resolution" }))
      .register("asks", { useFactory: (resolver) => resolver.resolve("r") })
      .register("waits", {
        useAsyncFactory: (resolver) => Promise.resolve().then(() => resolver.resolveAsync("r")),
      })
      .register("root", fresh({}, "r", "asks", "waits"));
    const roots = await Promise.all([app.resolveAsync("root"), app.resolveAsync("root")]);
    expect(roots.map((root) => new Set(root.held).size)).toEqual([1, 1]);
    expect(roots[0].held[0]).not.toBe(roots[1].held[0]);
  });

  it("gives a singleton a resolution instance that no scope will dispose", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("r", resource("r", "resolution"))
      .register("one", fresh({ lifetime: "singleton" }, "r"))
      .register("root", fresh({}, "r", "one"));
    const { held } = await app.withScope((scope) => scope.resolve("root"));
    expect(held[1].held[0]).not.toBe(held[0]);
    expect(log).toEqual(["r"]);
  });

  it("keeps instances across a later registration", () => {
    const app = new Container()
      .register("one", fresh({ lifetime: "singleton" }))
      .register("s", fresh({ lifetime: "scoped" }));
    const scope = app.createScope();
    const [one, s] = [scope.resolve("one"), scope.resolve("s")];
    app.register("other", fresh({ lifetime: "scoped" }));
    expect(scope.resolve("other")).not.toBe(s);
    expect(scope.resolve("one")).toBe(one);
    expect(scope.resolve("s")).toBe(s);
  });

  it("refuses a scoped service asked of a container", () => {
    const app = new Container().register("s", fresh({ lifetime: "scoped" })).register("t", fresh({}, "s"));
    expect(thrown("NO_SCOPE", () => app.resolve("t")).path).toEqual(["t", "s"]);
    thrown("NO_SCOPE", () => app.createChild().resolve("s"));
  });
});

describe("named scopes", () => {
  @scoped({ scope: "session" })
  class Cart {}

  it("keeps one instance in the nearest scope of that name", () => {
    const session = new Container().createScope("session");
    const cart = session.createScope("request").resolve(Cart);
    expect(session.createScope().createScope().resolve(Cart)).toBe(cart);
    expect(session.resolve(Cart)).toBe(cart);
    expect(session.createScope("session").resolve(Cart)).not.toBe(cart);
  });

  it("names the scope that is missing", () => {
    expect(thrown("NO_SCOPE", () => new Container().createScope("request").resolve(Cart)).message).toContain(
      '"session"',
    );
  });

  it("builds an unnamed scoped dependency in its holder's scope", () => {
    const app = new Container()
      .register("s", fresh({ lifetime: "scoped" }))
      .register("h", fresh({ scope: "session" }, "s"));
    const session = app.createScope("session");
    expect(session.createScope().resolve("h").held[0]).toBe(session.resolve("s"));
  });

  it("catches a misspelt name once names are declared", () => {
    const app = new Container({ scopes: ["sessions", "request"] });
    expect(thrown("INVALID_ARGUMENT", () => app.createScope("reqest")).message).toContain(
      'Did you mean "request"?',
    );
    thrown("INVALID_ARGUMENT", () => app.register("a", fresh({ scope: "reqest" })));
    thrown("INVALID_ARGUMENT", () => app.fork().register("a", { fromScope: "reqest" }));
    expect(app.register("a", fresh({}, Cart)).validate()[0].message).toContain('Did you mean "sessions"?');
  });

  it("nests 1,000 deep, and stops at the limit", async () => {
    const { log, resource } = journal();
    const app = new Container().register("v", { fromScope: true }).register("s", resource("s", "scoped"));
    let scope = app.createScope().set("v", 1);
    for (let depth = 1; depth < 1024; depth++) {
      scope = scope.createScope();
      scope.resolve("s");
    }
    expect(scope.resolve("v")).toBe(1);
    thrown("TOO_DEEP", () => scope.createScope());
    await app.dispose();
    expect(log).toHaveLength(1023);
  });
});

describe("scope values", () => {
  const build = () =>
    new Container().register("user", { fromScope: true }).register("id", { fromScope: "request" });

  it("are inherited, and can be shadowed", () => {
    const outer = build().createScope().set("user", "ada");
    expect(outer.createScope().resolve("user")).toBe("ada");
    expect(outer.createScope().set("user", undefined).resolve("user")).toBeUndefined();
    expect(outer.resolve("user")).toBe("ada");
  });

  it("must be set before use", () => {
    thrown("MISSING_SCOPE_VALUE", () => build().createScope().resolve("user"));
    thrown("MISSING_SCOPE_VALUE", () => build().createScope().resolve(optional("user")));
    thrown("NO_SCOPE", () => build().resolve("user"));
    thrown("NO_SCOPE", () => build().createScope("other").resolve("id"));
  });

  it("can be set only where they belong", () => {
    const app = build().register("plain", { useValue: 1 });
    thrown("NO_SCOPE", () => app.set("user", 1));
    thrown("INVALID_ARGUMENT", () => app.createScope().set("id", 1));
    thrown("INVALID_ARGUMENT", () => app.createScope().set("plain", 1));
    thrown("INVALID_ARGUMENT", () => app.createScope().set(lazy("user"), 1));
    thrown("NOT_REGISTERED", () => app.createScope().set("unknown", 1));
    expect(app.createScope("request").set("id", 7).createScope().resolve("id")).toBe(7);
  });

  it("can be replaced until a scoped service is built from them", () => {
    const app = build()
      .register("t", fresh({}, "user"))
      .register("s", fresh({ lifetime: "scoped" }, "t"))
      .register("unrelated", fresh({ lifetime: "scoped" }));
    const scope = app.createScope().set("user", null);
    scope.resolve("unrelated");
    scope.set("user", "ada").resolve("s");
    expect(thrown("IN_USE", () => scope.set("user", "bob")).path).toEqual(["s", "user"]);
    expect(scope.resolve("user")).toBe("ada");
  });

  it("cannot be shadowed under a service built from the inherited one", () => {
    const inner = build()
      .register("s", fresh({ lifetime: "scoped" }, "user"))
      .createScope()
      .set("user", "anon")
      .createScope();
    inner.resolve("s");
    thrown("IN_USE", () => inner.set("user", "ada"));
  });

  it("give way to an override", () => {
    const test = build().override("user", { useValue: "fake" });
    expect(test.createScope().set("user", "real").resolve("user")).toBe("fake");
  });
});

describe("withScope", () => {
  it("disposes the scope after the work, however it ends", async () => {
    const { log, resource } = journal();
    const app = new Container().register("s", resource("s", "scoped"));
    const work = async (scope) => {
      scope.resolve("s");
      await null;
      return log.length;
    };
    expect(await app.withScope(work)).toBe(0);
    const error = new Error("work");
    await expect(app.withScope((scope) => work(scope).then(() => Promise.reject(error)))).rejects.toBe(error);
    expect(log).toEqual(["s", "s"]);
  });

  it("loses neither error when the work and the disposal both fail", async () => {
    const [work, disposal, onWarning] = [new Error("work"), new Error("disposal"), vi.fn()];
    const app = new Container({ onWarning }).register(
      "a",
      fresh({ dispose: () => Promise.reject(disposal) }),
    );
    await expect(app.withScope((scope) => scope.resolve("a") && Promise.reject(work))).rejects.toBe(work);
    expect(onWarning.mock.calls[0][0].errors).toEqual([disposal]);
    await rejected(
      "DISPOSE_FAILED",
      app.withScope((scope) => scope.resolve("a")),
    );
  });
});

describe("child containers", () => {
  it("builds a singleton from the root's config, whoever asks first, and keeps it", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("config", { useValue: "root" })
      .register("db", resource("db", "singleton", ["config"]));
    const child = app.createChild().register("config", { useValue: "child" });
    const db = child.createScope().resolve("db");
    await child.dispose();
    expect(db.held).toEqual(["root"]);
    expect(app.resolve("db")).toBe(db);
    expect(log).toEqual([]);
  });

  it("builds the parent's other services from the child's registrations", () => {
    const app = new Container().register("config", { useValue: "root" }).register("t", fresh({}, "config"));
    const child = app.createChild().register("config", { useValue: "child" });
    expect([child.resolve("t").held, app.resolve("t").held]).toEqual([["child"], ["root"]]);
    expect(child.resolveAll("config")).toEqual(["root", "child"]);
  });

  it("gives a self-registering singleton to the root", () => {
    @singleton()
    class Db {}
    const app = new Container();
    expect(app.createChild().createChild().resolve(Db)).toBe(app.resolve(Db));
    expect(app.createChild().register(Db).resolve(Db)).not.toBe(app.resolve(Db));
  });

  it("sees what the parent registers later", () => {
    const app = new Container();
    const grandchild = app.createChild().createChild();
    expect(grandchild.resolve(optional("a"))).toBeUndefined();
    app.register("a", { useValue: 1 });
    expect(grandchild.resolve(optional("a"))).toBe(1);
  });

  it("is disposed by its parent, before the parent's own", async () => {
    const { log, resource } = journal();
    const app = new Container().register("db", resource("db", "singleton"));
    const child = app.createChild().register("repo", resource("repo", "singleton"));
    child.resolve("repo");
    app.resolve("db");
    await app.dispose();
    expect([log, child.disposed]).toEqual([["repo", "db"], true]);
  });

  it("hides the parent's registrations of a token it overrides", () => {
    const app = new Container().register("n", { useValue: 1 });
    const child = app.createChild().override("n", { useValue: 2 });
    expect([child.resolveAll("n"), child.fork().resolveAll("n"), app.resolveAll("n")]).toEqual([
      [2],
      [2],
      [1],
    ]);
  });
});

describe("scope.get and currentValue", () => {
  it("give what is set here or further out, and build nothing", () => {
    const build = vi.fn();
    const app = new Container().register(JobId, { fromScope: true }).register("made", { useFactory: build });
    const inner = app.createScope().set(JobId, 1).createScope();
    expect([inner.get(JobId), runInScope(inner, () => currentValue(JobId))]).toEqual([1, 1]);
    const nothing = [
      app.get(JobId),
      app.createScope().get(JobId),
      inner.get("made"),
      inner.get("gone"),
      currentValue(JobId),
    ];
    expect(nothing).toEqual(Array(5).fill(undefined));
    expect(build).not.toHaveBeenCalled();
    thrown("INVALID_ARGUMENT", () => inner.get(undefined));
  });

  it("work until disposal has ended", async () => {
    const seen = [];
    const dispose = async () => seen.push(await Promise.resolve().then(() => currentValue(JobId)));
    const scope = worker(owned("Job", [JobId]), { job: { dispose } })
      .createScope()
      .set(JobId, 5);
    scope.resolve("Job");
    await runInScope(scope, () => scope.dispose());
    expect([seen, scope.get(JobId)]).toEqual([[5], undefined]);
  });

  it("agree with resolve where a test has overridden the value", () => {
    const scope = new Container()
      .register(JobId, { fromScope: true })
      .override(JobId, { useValue: 9 })
      .createScope()
      .set(JobId, 1);
    expect([scope.get(JobId), scope.resolve(JobId)]).toEqual([9, 9]);
  });
});

it("SCOPE_PILE_UP comes once, at 10,000 open scopes, and not for those that are disposed", () => {
  const onWarning = vi.fn();
  const app = new Container({ onWarning });
  const open = (count) => Array.from({ length: count }, () => app.createScope("job"));
  for (const scope of open(9_999)) scope.dispose();
  open(9_999);
  expect(onWarning).not.toHaveBeenCalled();
  open(20_000);
  expect(onWarning.mock.calls).toMatchObject([
    [{ code: "SCOPE_PILE_UP", message: expect.stringContaining('"job"') }],
  ]);
});

describe("get", () => {
  const wired = (options?) => new Container(options).register("user", { fromScope: true });

  it("follows aliases to the value", () => {
    const app = wired().register("caller", { useToken: "user" }).register("author", { useToken: "caller" });
    const scope = app.createScope().set("user", "ada");
    expect([scope.get("author"), runInScope(scope, () => currentValue("caller"))]).toEqual(["ada", "ada"]);
    expect(app.createScope().get("author")).toBeUndefined();
    expect(app.override("user", { useValue: "mock" }).createScope().get("author")).toBe("mock");
  });

  it("gives the override of an alias of a value", () => {
    const app = wired().register("caller", { useToken: "user" }).override("caller", { useValue: "mock" });
    const scope = app.createScope().set("user", "ada");
    expect([scope.get("caller"), scope.get("user")]).toEqual(["mock", "ada"]);
  });

  it("gives nothing, and no warning, to the override's own factory", () => {
    const onWarning = vi.fn();
    const app = wired({ onWarning }).override("user", {
      useFactory: (scope) => [scope.get("user")],
      deps: [Scope],
    });
    expect([app.createScope().get("user"), onWarning.mock.calls]).toEqual([[undefined], []]);
  });

  it("gives nothing for an alias of a service, or of itself", () => {
    const app = wired().register("db", fresh({})).register("pool", { useToken: "db" });
    const scope = app.register("loop", { useToken: "loop" }).createScope();
    expect([scope.get("pool"), scope.get("loop")]).toEqual([undefined, undefined]);
  });

  it.each([{ useFactory: () => ({}) }, { useClass: class {} }, { useToken: "guest" }])(
    "gives what resolve gives for a value that is overridden with %o",
    (provider) => {
      const app = wired()
        .register("guest", fresh({ lifetime: "scoped" }))
        .override("user", provider);
      const scope = app.createScope().set("user", "ada");
      expect(scope.get("user")).toBeTypeOf("object");
      expect(scope.get("user")).toBe(scope.resolve("user"));
      expect(app.get("user")).toBeUndefined();
    },
  );

  it("warns once of an override that it cannot build, and gives it once it is built", async () => {
    const onWarning = vi.fn();
    const app = wired({ onWarning }).override("user", { useAsyncFactory: async () => "mock" });
    const scope = app.createScope();
    expect([scope.get("user"), scope.get("user")]).toEqual([undefined, undefined]);
    expect(onWarning.mock.calls).toMatchObject([[{ code: "OVERRIDE_MISSED", path: ["user"] }]]);
    expect(onWarning.mock.calls[0][0].message).toContain("Override user with useValue.");
    await scope.resolveAsync("user");
    expect(scope.get("user")).toBe("mock");
  });
});

describe("a scope that is ending", () => {
  function duringTeardown(providers, action, before = () => {}) {
    const app = new Container().register("last", { fromScope: true, dispose: (look) => look() });
    for (const [name, provider] of Object.entries(providers)) app.register(name, provider);
    const scope = app.createScope();
    const seen = [];
    before(scope);
    scope.set("last", () => seen.push(action(scope)));
    return scope.dispose().then(() => seen[0]);
  }

  it("gives its disposers lists and values, and the true cause of what it cannot give", async () => {
    const providers = {
      unit: fresh({ lifetime: "scoped" }),
      id: { fromScope: true },
      broken: fresh({}, "absent"),
    };
    const look = (scope) => [
      scope.resolveAll("unit"),
      scope.resolve("id"),
      thrown("NOT_REGISTERED", () => scope.resolve("broken")).path,
    ];
    expect(await duringTeardown(providers, look, (scope) => scope.set("id", 7).resolve("unit"))).toEqual([
      [{ held: [] }],
      7,
      ["broken", "absent"],
    ]);
  });

  it.each(["transient", "scoped", "pooled", "shared"])(
    "builds and borrows no %s service",
    async (lifetime) => {
      const look = (scope) => thrown("DISPOSED", () => scope.resolveAll("unit"));
      const { path, message } = await duringTeardown({ unit: fresh({ lifetime }) }, look);
      expect([path, message]).toEqual([["unit"], expect.stringContaining("its scope is being disposed")]);
    },
  );

  it.each(["scoped", "pooled"])("builds no %s dependency after a constructor has disposed it", (lifetime) => {
    const built = vi.fn();
    class Unit {
      done = built();
    }
    const app = new Container()
      .register("ender", { useFactory: (scope) => void scope.dispose(), deps: [Scope] })
      .register(Unit, { lifetime })
      .register("top", fresh({}, "ender", Unit));
    expect(thrown("DISPOSED", () => app.createScope().resolve("top")).path).toEqual(["top", "Unit"]);
    expect(built).not.toHaveBeenCalled();
  });

  it("gives a disposer an outer scope's value, and an async service that is built", async () => {
    const seen = [];
    const app = new Container()
      .register("id", { fromScope: true })
      .register("unit", { useAsyncFactory: async () => "unit", deps: [], lifetime: "scoped" })
      .register("last", {
        fromScope: true,
        dispose: async (scope) => seen.push(scope.resolve("id"), await scope.resolveAsync("unit")),
      });
    const scope = app.createScope().set("id", 7).createScope();
    await scope.resolveAsync("unit");
    await scope.set("last", scope).dispose();
    expect(seen).toEqual([7, "unit"]);
  });

  it("says that it is disposed once it has ended, whatever is asked for", async () => {
    const app = new Container().register("db", fresh({ lifetime: "singleton" }));
    const scope = app.createScope();
    scope.resolve("db");
    await scope.dispose();
    expect(thrown("DISPOSED", () => scope.resolve("db")).message).toContain(
      "db is not available: its scope is disposed.",
    );
    expect(thrown("DISPOSED", () => scope.resolve("absent")).message).toContain("absent (asked for)");
    expect(thrown("DISPOSED", () => scope.resolve(optional("absent"))).path).toEqual([]);
  });
});

describe("a shared service with a resolver", () => {
  it("cannot borrow one that is shared by another key", () => {
    const app = new Container()
      .register("tenant", { fromScope: true })
      .register("region", { fromScope: true })
      .register("queue", fresh({ lifetime: "shared", sharedBy: "region" }))
      .register("pool", {
        useFactory: ({ resolve }) => resolve("queue"),
        lifetime: "shared",
        sharedBy: "tenant",
      });
    const scope = app.createScope().set("tenant", 1).set("region", 1);
    expect(thrown("CAPTIVE", () => scope.resolve("pool")).path).toEqual(["pool", "queue"]);
  });
});
