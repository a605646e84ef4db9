import * as native from "scopewright";
import { beforeEach, describe, expect, it, vi } from "vitest";
import { sleep } from "../../support/client.js";
import { idle, rejected, thrown } from "../../support/helpers.js";
import { observer, ours, real } from "./libraries.js";

beforeEach(() => {
  for (const { container } of [ours, real]) container.reset();
});

/** Each gives a list of actions, whose results and errors must be the same on both libraries. */
const SCENARIOS = {
  "decorators and lifecycles"({ container, injectable, singleton, scoped, Lifecycle }) {
    @singleton()
    class One {}
    @scoped(Lifecycle.ContainerScoped)
    class Each {}
    @scoped(Lifecycle.ResolutionScoped)
    class Call {}
    @scoped(Lifecycle.ContainerScoped, "named")
    class _Named {}
    class Plain {}
    @injectable({ token: ["a", "b"] })
    class Top {
      constructor(
        readonly one: One,
        readonly each: Each,
        readonly call: Call,
        readonly again: Call,
        readonly plain: Plain,
      ) {}
    }
    const child = container.createChildContainer();
    return [container, container, child].flatMap((from) =>
      [Top, "a", "b", "named"].map((token) => () => from.resolve(token)),
    );
  },

  "tokens, optional ones, lists and transforms"({
    container,
    injectable,
    inject,
    injectAll,
    injectWithTransform,
    injectAllWithTransform,
  }) {
    class Times {
      transform = (value, factor) => [value].flat().map((n) => n * factor);
    }
    @injectable()
    class Uses {
      constructor(
        @inject("none", { isOptional: true }) readonly none,
        @injectAll("none", { isOptional: true }) readonly empty,
        @injectAll("n") readonly each,
        @injectWithTransform("n", Times, 10) readonly last,
        @injectAllWithTransform("n", Times, 100) readonly every,
        @injectAll(Times) readonly unregistered,
      ) {}
    }
    const use = () => JSON.stringify(container.resolve(Uses));
    return [use, () => !container.registerInstance("n", 1).register("n", { useValue: 2 }), use];
  },

  "errors and their wording"({ container, injectable, inject, delay, Lifecycle }) {
    class Undecorated {
      constructor(readonly needed) {}
    }
    class Throws {
      constructor() {
        throw new RangeError("two\nlines");
      }
    }
    @injectable()
    class Inner {
      constructor(readonly throws: Throws) {}
    }
    @injectable()
    class Outer {
      constructor(
        readonly first: Date,
        readonly inner: Inner,
      ) {}
    }
    @injectable()
    class Nested {
      constructor(readonly inner: Inner) {}
    }
    @injectable()
    class Primitive {
      constructor(readonly retries: number = 3) {}
    }
    @injectable()
    class Loop {
      constructor(@inject(undefined) readonly other) {}
    }
    return [
      ...[
        Undecorated,
        Throws,
        Inner,
        Outer,
        Nested,
        Primitive,
        Loop,
        "name",
        Symbol("symbol"),
        undefined,
      ].map((token) => () => container.resolve(token)),
      () => container.resolveAll("name"),
      () => container.registerSingleton("name"),
      () => container.register("v", { useValue: 1 }, { lifecycle: Lifecycle.Singleton }),
      () => container.registerType("a", "b").registerType("b", "c").registerType("c", "a"),
      () => delay(undefined),
    ];
  },

  inheritance({ container, injectable, inject }) {
    class Db {}
    @injectable()
    class Base {
      constructor(
        @inject("url") readonly url,
        readonly db: Db,
      ) {}
    }
    @injectable()
    class Heir extends Base {}
    @injectable()
    class Own extends Base {
      constructor(db: Db) {
        super("own", db);
      }
    }
    class Unmarked extends Base {}
    container.registerInstance("url", "url");
    return [Heir, Own, Unmarked, Base].map((type) => () => container.resolve(type));
  },

  "autoInjectable and registry"({ container, autoInjectable, inject, registry, singleton, Lifecycle }) {
    class Db {}
    @registry([
      { token: "db", useClass: Db, options: { lifecycle: Lifecycle.Singleton } },
      { token: "n", useFactory: () => 1 },
    ])
    class _Module {}
    @autoInjectable()
    class Auto {
      constructor(
        readonly own?,
        @inject("db") readonly db?,
        @inject("n") readonly n?,
      ) {}
    }
    @singleton()
    @autoInjectable()
    class Both {
      constructor(@inject("db") readonly db?) {}
    }
    return [
      () => new Auto("own"),
      () => new Auto(1, 2),
      () => new Auto(),
      () => container.resolve(Both),
      () => container.resolve(Both),
    ].map((action) => () => Object.values(action()));
  },

  delay({ container, singleton, inject, delay }) {
    @singleton()
    class Left {
      name = "left";
      constructor(@inject(delay(() => Right)) readonly right) {}
    }
    @singleton()
    class Right {
      name = "right";
      constructor(readonly left: Left) {}
    }
    container.register("late", { useClass: delay(() => Left) });
    const { right } = container.resolve(Left);
    return [
      () => right.left.name,
      () => right instanceof Right,
      () => Object.keys(right),
      () => "name" in right,
      () => container.resolve("late").name,
    ];
  },

  "factory helpers and type guards"(library) {
    const { container } = library;
    class Yes {}
    class No {}
    let answer = true;
    container.register("once", { useFactory: library.instanceCachingFactory(() => ({})) });
    container.register("each", { useFactory: library.instancePerContainerCachingFactory(() => ({})) });
    for (const caching of [true, false])
      container.register("pick", {
        useFactory: library.predicateAwareClassFactory(() => answer, Yes, No, caching),
      });
    const child = container.createChildContainer();
    const everything = [container, child, child].flatMap((from) =>
      ["once", "each", "pick"].map((token) => () => from.resolveAll(token)),
    );
    const guards = [
      "isClassProvider",
      "isFactoryProvider",
      "isTokenProvider",
      "isValueProvider",
      "isNormalToken",
    ];
    const samples = [{ useClass: Yes }, { useFactory: Yes }, { useToken: "a" }, { useValue: 0 }, Yes];
    const flip = () => {
      answer = false;
    };
    return [
      ...everything,
      flip,
      ...everything,
      () => guards.map((guard) => samples.map(library[guard])),
      () => Object.entries(library.Lifecycle),
    ];
  },

  "a singleton built from a child's registrations, and a factory that registers"({
    container,
    singleton,
    injectable,
    inject,
  }) {
    @singleton()
    class Db {
      constructor(@inject("url") readonly url) {}
    }
    @injectable()
    class Late {
      constructor(
        @inject("first") readonly first,
        @inject("second") readonly second,
      ) {}
    }
    container.register("first", { useFactory: (asked) => asked.registerInstance("second", 2) === asked });
    return [
      () => container.createChildContainer().registerInstance("url", "child").resolve(Db),
      () => container.resolve(Db),
      () => container.resolve(Late),
    ];
  },

  "what plain JavaScript gets away with"({ container, inject, injectAll, injectable }) {
    class Loose {
      constructor(
        readonly number,
        readonly list,
        readonly method,
      ) {}
    }
    const key = {};
    inject("overwritten")(Loose, undefined, 0);
    inject(1)(Loose, null, 0);
    injectAll(key)(Loose, "list", 1);
    inject("method")(Loose, undefined, 2);
    injectable()(Loose);
    const provider = { useValue: "early" };
    container.register(1, provider).registerInstance(key, "keyed");
    container.register("method", {
      own: 3,
      useFactory() {
        return this.own;
      },
    });
    provider.useValue = "late";
    return [() => container.resolve(Loose)];
  },

  "recursion that ends"({ container }) {
    let depth = 0;
    container.register("tree", { useFactory: (asked) => (depth++ < 50 ? [asked.resolve("tree")] : "leaf") });
    return [() => container.resolve("tree")];
  },

  "what is disposed"({ container }) {
    const log = [];
    const disposable = (name, key = "dispose") =>
      class {
        [key] = () => void log.push(name);
      };
    class TakesArgument {
      dispose(reason) {
        log.push(reason);
      }
    }
    const child = container.createChildContainer();
    child
      .register("x", disposable("class"))
      .register("x", TakesArgument)
      .register("x", disposable("symbol", Symbol.dispose));
    child
      .register("x", { useFactory: () => new (disposable("factory"))() })
      .registerInstance("x", new (disposable("value"))());
    return [
      () => child.resolveAll("x").length,
      () => child.dispose() && log,
      () => child.resolve("x"),
      () => child.reset(),
    ];
  },
};

it.each(Object.keys(SCENARIOS))("agrees with tsyringe on %s", (name) => {
  const [found, expected] = [ours, real].map((library) => SCENARIOS[name](library).map(observer()));
  expect(found).toEqual(expected);
});

it("exports what tsyringe does", () => {
  expect(Object.keys(ours).sort()).toEqual(
    Object.keys(real)
      .filter((name) => !["default", "__esModule"].includes(name))
      .sort(),
  );
});

describe("deliberately unlike tsyringe", () => {
  function shop({ container, injectable, Lifecycle }, failures = []) {
    const log = [];
    const close = async (name) => {
      await idle();
      log.push(name);
      if (failures.includes(name)) throw new Error(name);
    };
    class Db {
      dispose = () => close("db");
    }
    @injectable()
    class Repo {
      constructor(readonly db: Db) {}
      dispose = () => close("repo");
    }
    const parent = container.createChildContainer().register(Db, Db, { lifecycle: Lifecycle.Singleton });
    return { log, parent, Repo };
  }

  it("disposes dependents first, once each", async () => {
    const logs = [ours, real].map(async (library) => {
      const { log, parent, Repo } = shop(library);
      parent.resolve(Repo);
      await Promise.all([parent.dispose(), parent.dispose()]);
      return log;
    });
    expect(await Promise.all(logs)).toEqual([
      ["repo", "db"],
      ["db", "repo", "db", "repo"],
    ]);
  });

  it("disposes past errors, and gives one as it is and several together", async () => {
    const [one, two] = [shop(ours, ["repo"]), shop(ours, ["repo", "db"])];
    for (const { parent, Repo } of [one, two]) parent.resolve(Repo);
    await expect(one.parent.dispose()).rejects.toEqual(new Error("repo"));
    expect(one.log).toEqual(["repo", "db"]);
    expect((await rejected("DISPOSE_FAILED", two.parent.dispose())).errors).toHaveLength(2);
  });

  it("never lets a child dispose its parent's singleton", async () => {
    const logs = [ours, real].map(async (library) => {
      const { log, parent, Repo } = shop(library);
      const child = parent.createChildContainer();
      child.resolve(Repo);
      await child.dispose();
      log.push("child done");
      await parent.dispose();
      return log;
    });
    expect(await Promise.all(logs)).toEqual([
      ["repo", "child done", "db"],
      ["db", "repo", "child done"],
    ]);
  });

  it.each([null, undefined])("provides the value %s", (useValue) => {
    expect(ours.container.register("v", { useValue }).resolve("v")).toBe(useValue);
    expect(() => real.container.register("v", { useValue }).resolve("v")).toThrow();
  });

  it("names a cycle, through classes, aliases and factories", () => {
    const { container, injectable, inject } = ours;
    @injectable()
    class A {
      constructor(@inject("b") readonly b) {}
    }
    container.register("b", { useFactory: (asked) => asked.resolve("c") }).register("c", { useToken: A });
    container.register("self", { useFactory: (asked) => asked.resolve("self") });
    expect(thrown("CYCLE", () => container.resolve(A)).path).toEqual(["A", "b", "c", "A"]);
    expect(thrown("CYCLE", () => container.resolve("self")).path).toEqual(["self", "self"]);
  });
});

describe("a file at a time", () => {
  it("resolves tsyringe-style classes in a native container, by the native rules", () => {
    @ours.injectable()
    class Double {
      transform = (value) => value * 2;
    }
    @ours.scoped(ours.Lifecycle.ContainerScoped)
    class Unit {}
    @ours.singleton()
    class Left {
      constructor(
        @ours.inject(ours.delay(() => Right)) readonly right,
        @ours.injectWithTransform("n", Double) readonly doubled,
        @ours.injectAll("n") readonly each,
        @ours.inject("none", { isOptional: true }) readonly none,
      ) {}
    }
    @ours.singleton()
    class Right {
      constructor(readonly left: Left) {}
    }
    const app = new native.Container().register("n", { useValue: 2 });
    const left = app.resolve(Left);
    expect([left.right.left === left, left.doubled, left.each, left.none]).toEqual([true, 4, [2], undefined]);
    thrown("NO_SCOPE", () => app.resolve(Unit));
    thrown("NOT_REGISTERED", () => app.resolve(class Undecorated {}));
  });

  it("resolves native classes in a tsyringe container, with their lifetimes, modifiers and hooks", async () => {
    const Url = native.token("Url");
    const close = vi.fn();
    @ours.singleton()
    class Old {}
    @native.singleton()
    class Db {
      constructor(
        @native.inject(Url) readonly url,
        readonly old: Old,
      ) {}
    }
    @native.scoped()
    class Unit {
      @native.injectAll("none") empty;
      @native.inject(native.lazy(native.ref(() => Db))) db;
      @native.preDestroy() close() {
        close();
      }
    }
    const child = ours.container.registerInstance(Url, "url").createChildContainer();
    const unit = child.resolve(Unit);
    expect([unit === child.resolve(Unit), unit === ours.container.resolve(Unit), unit.empty]).toEqual([
      true,
      false,
      [],
    ]);
    expect([
      unit.db() === ours.container.resolve(Db),
      unit.db().url,
      unit.db().old === child.resolve(Old),
    ]).toEqual([true, "url", true]);
    await child.dispose();
    expect(close).toHaveBeenCalledOnce();
  });

  it("reads emitted types alike under either entry's decorator, with defaults and built-in classes", () => {
    class Db {}
    const url = new URL("file:shop.db");
    const app = new native.Container().register(Db).register(URL, { useValue: url });
    for (const injectable of [ours.injectable, native.injectable]) {
      @injectable()
      class Repo {
        constructor(
          readonly url: URL,
          readonly db: Db = null,
          readonly retries: number = 3,
        ) {}
      }
      expect({ ...app.resolve(Repo) }).toEqual({ url, db: expect.any(Db), retries: 3 });
    }
  });

  it("sees a decorator that is applied after the class has been resolved", () => {
    class Late {}
    expect(ours.container.resolve(Late)).not.toBe(ours.container.resolve(Late));
    native.singleton()(Late);
    expect(ours.container.resolve(Late)).toBe(ours.container.resolve(Late));
  });

  it("refuses a native class whose hook has to be awaited", () => {
    @native.injectable()
    class Declared {
      @native.postConstruct() async open() {}
    }
    @native.injectable()
    class Found {
      @native.postConstruct() open() {
        return sleep(0);
      }
    }
    for (const type of [Declared, Found]) {
      expect(thrown("ASYNC_REQUIRED", () => ours.container.resolve(type)).path).toEqual([type.name]);
    }
  });

  it("says what only a native container can give", () => {
    @native.injectable({ deps: [native.Scope] })
    class Needs {
      constructor(readonly scope) {}
    }
    expect(() => ours.container.resolve(Needs)).toThrow("native Container");
  });
});
