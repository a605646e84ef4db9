// Tokens, the forms of a provider, and modifiers.
import {
  all,
  Container,
  injectable,
  keyed,
  lazy,
  optional,
  ref,
  Scope,
  scoped,
  singleton,
  token,
} from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { thrown } from "../support/helpers.js";

const needs = (lifetime, ...deps) => ({ useFactory: (...held) => ({ held }), deps, lifetime });

describe("tokens", () => {
  it("takes classes, typed tokens, strings and symbols", () => {
    abstract class Abstract {}
    const tokens = [Abstract, token("typed"), "string", Symbol("symbol"), "__proto__", "constructor", ""];
    const app = new Container();
    for (const [index, key] of tokens.entries()) app.register(key, { useValue: index });
    expect(tokens.map((key) => app.resolve(key))).toEqual([0, 1, 2, 3, 4, 5, 6]);
  });

  it("finds nothing under the names of Object's own members", () => {
    for (const name of ["__proto__", "constructor", "toString"]) {
      thrown("NOT_REGISTERED", () => new Container().resolve(name));
    }
  });

  it("keeps two classes of the same name apart", () => {
    const [A, B] = [class Logger {}, class Logger {}];
    const app = new Container().register(A, { lifetime: "singleton" }).register(B, { lifetime: "singleton" });
    expect(app.resolve(A)).toBeInstanceOf(A);
    expect(app.resolve(B)).toBeInstanceOf(B);
  });
});

describe("providers", () => {
  it.each([0, 1, 2, 3, 4, 5, 6, 7, 12])("passes %i dependencies in order", (count) => {
    class Holder {
      args;
      constructor(...args) {
        this.args = args;
      }
    }
    const deps = Array.from({ length: count }, (_, index) => `value ${index}`);
    const app = new Container();
    for (const name of deps) app.register(name, { useFactory: () => name, deps: [] });
    app.register(Holder, { deps }).register("made", { useFactory: (...args) => args, deps });
    for (let round = 0; round < 3; round++) {
      expect(app.resolve(Holder).args).toEqual(deps);
      expect(app.resolve("made")).toEqual(deps);
    }
  });

  it("calls a factory as a plain function", () => {
    const useFactory = vi.fn();
    new Container().register("a", { useFactory, deps: [] }).resolve("a");
    expect(useFactory.mock.contexts).toEqual([undefined]);
  });

  it("gives a factory without deps a resolver for the owning scope", async () => {
    const app = new Container()
      .register("user", { fromScope: true })
      .register("greeting", {
        useFactory: ({ resolve, resolveAll, isRegistered }) => [
          resolve("user"),
          resolveAll("user"),
          isRegistered("x"),
        ],
      })
      .register("later", { useAsyncFactory: (resolver) => resolver.resolveAsync("user") });
    const scope = app.createScope().set("user", "ada");
    expect(scope.resolve("greeting")).toEqual(["ada", ["ada"], false]);
    expect(await scope.resolveAsync("later")).toBe("ada");
  });

  it("gives the same instance through an alias", () => {
    class Db {}
    const app = new Container().register(Db, { lifetime: "singleton" }).register("db", { useToken: Db });
    expect(app.resolve("db")).toBe(app.resolve(Db));
  });

  it("resolves the last registration, and all of them in order", () => {
    const app = new Container().register("n", { useValue: 1 }).register("n", { useValue: 2 });
    expect(app.resolve("n")).toBe(2);
    expect(app.resolveAll("n")).toEqual([1, 2]);
    app.register("n", { useValue: 3 });
    expect([app.resolve("n"), app.resolveAll("n")]).toEqual([3, [1, 2, 3]]);
  });

  it("is not affected by later changes to the provider object", () => {
    const provider = { useFactory: (value) => value, deps: ["a"] };
    const app = new Container().register("a", { useValue: 1 }).register("b", provider);
    provider.deps[0] = "other";
    expect(app.resolve("b")).toBe(1);
  });

  const answersEverything = new Proxy({}, { get: () => () => {} });
  const values = {
    zero: 0,
    empty: "",
    null: null,
    undefined,
    false: false,
    promise: Promise.resolve(1),
    answersEverything,
  };
  it.each(Object.keys(values))("injects the value %s unchanged, and makes it once", async (name) => {
    const value = values[name];
    for (const lifetime of ["singleton", "scoped", "resolution"]) {
      const useFactory = vi.fn(() => value);
      const app = new Container()
        .register("value", { useValue: value })
        .register("set", { fromScope: true })
        .register("made", { useFactory, deps: [], lifetime })
        .register("slow", { useAsyncFactory: async () => 1 })
        .register("sync", { useFactory: (...args) => args, deps: ["value", "set", "made", "made"] })
        .register("async", {
          useFactory: (_, ...args) => args,
          deps: ["slow", "value", "set", "made", "made"],
        });
      const scope = app.createScope().set("set", value);
      for (const args of [await scope.resolveAsync("async"), scope.resolve("sync")]) {
        expect(args.map((arg) => arg === value)).toEqual([true, true, true, true]);
      }
      expect(useFactory).toHaveBeenCalledTimes(lifetime === "resolution" ? 2 : 1);
    }
  });

  it("never touches a value", async () => {
    const { proxy, revoke } = Proxy.revocable({}, {});
    revoke();
    const app = new Container()
      .register("value", { useValue: proxy })
      .register("set", { fromScope: true })
      .register("holder", { useAsyncFactory: async (...args) => args, deps: ["value", "set"] });
    const args = await app.createScope().set("set", proxy).resolveAsync("holder");
    expect(args[0] === proxy && args[1] === proxy).toBe(true);
    await app.dispose();
  });

  it("accepts a factory result that throws on unknown names", async () => {
    const strict = new Proxy({}, { get: () => expect.unreachable() });
    const app = new Container().register("env", { useFactory: () => strict });
    expect(app.resolve("env") === strict).toBe(true);
    await app.dispose();
  });
});

describe("useClass", () => {
  @singleton()
  class Db {}
  @scoped()
  class Unit {}

  it("shares a marked class's own instance", () => {
    const scope = new Container()
      .register("db", { useClass: Db })
      .register("same", { useClass: Db, lifetime: "singleton" })
      .register("unit", { useClass: Unit })
      .createScope();
    expect(scope.resolve("db")).toBe(scope.resolve(Db));
    expect(scope.resolve("same")).toBe(scope.resolve(Db));
    expect(scope.resolve("unit")).toBe(scope.resolve(Unit));
  });

  it.each([{ deps: [] }, { dispose: false }])(
    "keeps the lifetime but not the instance given %o",
    (options) => {
      const app = new Container().register("db", { useClass: Db, ...options });
      expect(app.resolve("db")).not.toBe(app.resolve(Db));
      expect(app.resolve("db")).toBe(app.resolve("db"));
    },
  );

  it("lets a given lifetime win", () => {
    const app = new Container().register("db", { useClass: Db, lifetime: "transient" });
    expect(app.resolve("db")).not.toBe(app.resolve("db"));
  });

  it("can name the token itself", () => {
    const app = new Container().register(Db, { useClass: Db });
    expect(app.resolve(Db)).toBe(app.resolve(Db));
  });
});

describe("modifiers", () => {
  it("lets a default parameter apply for an optional token that is absent", () => {
    class Retry {
      constructor(readonly limit = 3) {}
    }
    const app = new Container().register(Retry, { deps: [optional("limit")] });
    expect(app.resolve(Retry).limit).toBe(3);
    expect(app.register("limit", { useValue: 5 }).resolve(Retry).limit).toBe(5);
  });

  it("surfaces the failures of an optional token that is present", () => {
    const app = new Container().register("a", { useToken: "missing" });
    expect(thrown("NOT_REGISTERED", () => app.resolve(optional("a"))).path).toEqual(["a", "missing"]);
  });

  it("counts a decorated class as registered", () => {
    @injectable()
    class Marked {}
    const app = new Container();
    expect(app.isRegistered(Marked)).toBe(true);
    expect(app.resolve(optional(Marked))).toBeInstanceOf(Marked);
    expect(app.resolveAll(Marked)).toHaveLength(1);
    expect(app.isRegistered(class {})).toBe(false);
  });

  it("gives a fresh array for all, empty if there are none", () => {
    const app = new Container().register("n", { useValue: 1 });
    app.resolve(all("n")).pop();
    expect(app.resolve(all("n"))).toEqual([1]);
    expect(app.resolve(all("none"))).toEqual([]);
  });

  it("resolves a lazy dependency once, on the first call, in the holder's scope", () => {
    const useFactory = vi.fn((owner) => ({ owner }));
    const app = new Container()
      .register("target", { useFactory, deps: [Scope] })
      .register("holder", { useFactory: (get) => get, deps: [lazy("target")], scope: "outer" });
    const outer = app.createScope("outer");
    const get = outer.createScope().resolve("holder");
    expect(useFactory).not.toHaveBeenCalled();
    expect(get()).toBe(get());
    expect(get().owner).toBe(outer);
  });

  it("breaks a cycle with lazy", () => {
    const app = new Container()
      .register("a", { useFactory: (b) => ({ b }), deps: [lazy("b")], lifetime: "singleton" })
      .register("b", { useFactory: (a) => ({ a }), deps: ["a"], lifetime: "singleton" });
    expect(app.validate()).toEqual([]);
    expect(app.resolve("a").b().a).toBe(app.resolve("a"));
  });

  it("tries a lazy dependency again after it fails", () => {
    const useFactory = vi.fn(() => "built").mockImplementationOnce(() => expect.unreachable());
    const get = new Container().register("a", { useFactory }).resolve(lazy("a"));
    thrown("BUILD_FAILED", get);
    expect(get()).toBe("built");
  });

  it("nests", () => {
    const app = new Container().register("n", { useValue: 1 }).register("n", { useValue: 2 });
    expect(app.resolve(lazy(all("n")))()).toEqual([1, 2]);
    expect(app.resolve(all(lazy("n"))).map((get) => get())).toEqual([1, 2]);
    expect(app.resolve(optional(lazy("none")))).toBeUndefined();
    expect(app.resolve(lazy(optional("none")))()).toBeUndefined();
    expect(app.resolve(optional(all("none")))).toEqual([]);
    expect(app.resolve(all(ref(() => "n")))).toEqual([1, 2]);
    expect(app.resolve(ref(() => optional("n")))).toBe(2);
    expect(app.resolve(optional(Scope))).toBe(app);
  });

  it("reads a ref only when it is needed", () => {
    const app = new Container().register("early", { useFactory: (late) => late, deps: [ref(() => Late)] });
    @injectable()
    class Late {}
    expect(app.resolve("early")).toBeInstanceOf(Late);
  });

  it("reports a ref that names nothing as a wiring problem", () => {
    const app = new Container().register("a", { useFactory: () => 1, deps: [ref(() => undefined)] });
    expect(app.validate().map(({ code, path }) => [code, path])).toEqual([["INVALID_ARGUMENT", ["a"]]]);
    thrown("INVALID_ARGUMENT", () => app.resolve("a"));
    thrown("INVALID_ARGUMENT", () => app.resolve(ref(() => undefined)));
  });

  it("gives the owning scope for Scope", () => {
    const holder = (lifetime) => ({ useFactory: (scope) => ({ scope }), deps: [Scope], lifetime });
    const app = new Container().register("one", holder("singleton")).register("each", holder("transient"));
    const scope = app.createScope();
    expect(scope.resolve("one").scope).toBe(app);
    expect(scope.resolve("each").scope).toBe(scope);
    expect([app.isRegistered(Scope), app.register("alias", { useToken: Scope }).resolve("alias")]).toEqual([
      true,
      app,
    ]);
  });
});

describe("a registration under a live singleton", () => {
  it("is refused if it would lengthen a list that the singleton was given", () => {
    const app = new Container()
      .register("plugin", { useValue: 1 })
      .register("host", needs("singleton", all("plugin")));
    app.resolve("host");
    expect(thrown("IN_USE", () => app.register("plugin", { useValue: 2 })).message).toMatchInlineSnapshot(`
      "Cannot register plugin: a live service was built from it and would never see the change.

        host (singleton)
        └─ plugin (in use)

      Make the change before resolving, or on a fresh copy: container.fork()."
    `);
    expect(app.resolveAll("plugin")).toEqual([1]);
  });

  it("is refused for the key that the singleton asked for, under other modifiers too", () => {
    const app = new Container().register("host", needs("singleton", keyed(optional("tile"), "wall")));
    app.resolve("host");
    app.register("tile", { useValue: 1, key: "door" });
    thrown("IN_USE", () => app.register("tile", { useValue: 2, key: "wall" }));
  });

  it("is refused for what went into a transient that the singleton reached late", () => {
    const app = new Container()
      .register("url", { useValue: 1 })
      .register("client", needs("transient", "url"))
      .register("host", needs("singleton", lazy("client")));
    app.resolve<{ held }>("host").held[0]();
    expect(thrown("IN_USE", () => app.override("url", { useValue: 2 })).path).toEqual(["host", "url"]);
  });

  it("is refused for the singleton's own key, and allowed for another", () => {
    const app = new Container().register("db", { ...needs("singleton"), key: "main" });
    app.resolve(keyed("db", "main"));
    app.register("db", { useValue: 1, key: "replica" });
    thrown("IN_USE", () => app.register("db", { useValue: 2, key: "main" }));
  });

  it("is still refused after another singleton has been built", () => {
    const app = new Container().register("a", needs("singleton")).register("b", needs("singleton"));
    for (const name of ["a", "b"]) {
      app.resolve(name);
      thrown("IN_USE", () => app.override("a", { useValue: 1 }));
    }
  });

  it("names the singleton that was built from the token, not one further up", () => {
    const app = new Container()
      .register("url", { useValue: 1 })
      .register("db", needs("singleton", "url"))
      .register("repo", needs("singleton", "db"));
    app.resolve("repo");
    expect(thrown("IN_USE", () => app.override("url", { useValue: 2 })).path).toEqual(["db", "url"]);
    expect(thrown("IN_USE", () => app.override("repo", { useValue: 2 })).path).toEqual(["repo"]);
  });
});

it("token.for gives one token for a name, to every copy", async () => {
  vi.resetModules();
  const copy = await import("scopewright/core");
  expect(copy.token).not.toBe(token);
  expect(
    new Container().register(token.for("app.db"), { useValue: 1 }).resolve(copy.token.for("app.db")),
  ).toBe(1);
  expect(token.for("app.db")).not.toBe(token("app.db"));
  thrown("INVALID_ARGUMENT", () => token.for(""));
});
