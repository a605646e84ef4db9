import pino from "pino";
import {
  all,
  byKey,
  Container,
  consumer,
  defineModule,
  inject,
  injectable,
  keyed,
  lazy,
  optional,
  ref,
  scoped,
  singleton,
  token,
} from "scopewright";
import { isolate } from "scopewright/testing";
import { describe, expect, it, vi } from "vitest";
import { thrown } from "../support/helpers.js";

const WHO = { deps: [consumer()], useFactory: (who) => who?.name };
const holder = (dependency, options) => ({ useFactory: (value) => value, deps: [dependency], ...options });
const codes = (app) => app.validate().map(({ code, path }) => `${code} ${path}`);

describe("consumer()", () => {
  it("gives each class a pino logger named after it", () => {
    const lines = [];
    const Logger = token("Logger");
    @singleton()
    class Mailer {
      constructor(@inject(Logger) readonly log) {}
    }
    @scoped()
    class Orders {
      @inject(Logger) log;
      constructor(readonly mailer: Mailer) {}
    }
    const app = new Container()
      .register("root", {
        useValue: pino({ base: null, timestamp: false }, { write: (line) => lines.push(JSON.parse(line)) }),
      })
      .register(Logger, {
        deps: ["root", consumer()],
        useFactory: (root, who) => root.child({ name: who?.name }),
      });
    const orders = app.createScope().resolve(Orders);
    for (const log of [orders.log, orders.mailer.log, app.resolve(Logger)]) log.info("hello");
    expect(lines.map(({ name }) => name)).toEqual(["Orders", "Mailer", undefined]);
    expect(isolate(Mailer, vi.fn).subject.log.info).not.toHaveBeenCalled();
  });

  it("gives the token too, and the nearest service on every path", async () => {
    const app = new Container()
      .register("who", { deps: [consumer()], useAsyncFactory: async (who) => who })
      .register("inner", holder("who"))
      .register("outer", holder("inner", { lifetime: "singleton" }));
    expect(await app.resolveAsync("outer")).toEqual({ name: "inner", token: "inner" });
  });

  it("looks through aliases, modifiers, wrappers and resolvers", () => {
    const app = new Container()
      .register("who", { ...WHO, key: "k" })
      .register("alias", { useToken: "who" })
      .register("far", { useToken: "alias" })
      .decorate("who", (name) => `<${name}>`)
      .decorate("far", (name, who) => `${name}${who?.name}`, { deps: [consumer()] })
      .register("a", {
        deps: ["far", lazy("who"), all("who"), optional(ref(() => "alias")), keyed("who", "k"), byKey("who")],
        useFactory: (far, late, [first], maybe, one, by) => [far, late(), first, maybe, one, by("k")],
      })
      .register("b", { useFactory: ({ resolve }) => resolve("far") });
    expect(app.resolve("a")).toEqual(["<a>a", "<a>", "<a>", "<a>", "<a>", "<a>"]);
    expect([app.resolve("b"), app.resolve("far")]).toEqual(["<b>b", "<undefined>undefined"]);
  });

  it("is one service to inspect, with each problem once", () => {
    const app = new Container()
      .register("log", { deps: [consumer(), "gone"], useFactory() {} })
      .register("a", holder("log"))
      .register("b", holder("log"));
    const { services } = app.inspect();
    expect(
      services.map(({ name, dependencies }) => [name, dependencies.map(({ id }) => services[id].name)]),
    ).toEqual([
      ["log", ["gone"]],
      ["a", ["log"]],
      ["b", ["log"]],
      ["gone", []],
    ]);
    expect(codes(app)).toEqual(["NOT_REGISTERED log,gone"]);
  });

  it.each(["singleton", "scoped", "resolution"])("is a problem on a %s", (lifetime) => {
    expect(codes(new Container().register("who", { ...WHO, lifetime }))).toEqual(["INVALID_ARGUMENT who"]);
  });

  it("is refused where it could not be seen, and still finds a cycle", () => {
    thrown("INVALID_ARGUMENT", () => lazy(consumer()));
    const app = new Container()
      .register("hidden", { useFactory: ({ resolve }) => resolve(consumer()) })
      .register("self", { deps: [consumer(), "self"], useFactory() {} });
    thrown("INVALID_ARGUMENT", () => app.resolve("hidden"));
    thrown("CYCLE", () => app.resolve("self"));
  });

  it("works in modules, children and forks, and gives way to an override", () => {
    const logs = defineModule({ name: "logs", exports: ["who"], providers: (m) => m.register("who", WHO) });
    const app = new Container().load(
      defineModule({
        name: "m",
        imports: [logs],
        exports: ["a"],
        providers: (m) => m.register("a", holder("who")),
      }),
    );
    expect([
      app.resolve("a"),
      app.createChild().register("b", holder("who")).resolve("b"),
      app.fork().resolve("a"),
    ]).toEqual(["a", "b", "a"]);
    expect(app.fork().override("who", { useValue: "fake" }).resolve("a")).toBe("fake");
  });

  it("has its instances disposed with their consumers", async () => {
    const log = [];
    const app = new Container()
      .register("who", { ...WHO, dispose: (name) => log.push(name) })
      .register("a", holder("who", { lifetime: "scoped" }));
    await app.withScope((scope) => scope.resolve("a"));
    expect(log).toEqual(["a"]);
  });
});

describe("into", () => {
  const setUp = () =>
    new Container()
      .register("store", { useValue: "archive", into: ["reports"] })
      .register("store", { useValue: "disk" })
      .register("reports", holder("store"))
      .register("orders", holder("store"));
  const both = (app) => [app.resolve("reports"), app.resolve("orders")];

  it("beats other providers for its consumers, and counts for nobody else", () => {
    const app = setUp()
      .register("store", { useValue: "listed", into: ["list"] })
      .register("list", holder(all("store")));
    expect([...both(app), app.resolve("store"), app.resolveAll("store"), app.resolve("list")]).toEqual([
      "archive",
      "disk",
      "disk",
      ["disk"],
      ["disk", "listed"],
    ]);
    expect(app.inspect().services[0].into).toEqual(["reports"]);
  });

  it("leaves a decorated class to provide itself for others, and knows a consumer by its class or its alias", () => {
    @singleton()
    class Store {}
    class Archive {}
    @singleton()
    class Reports {
      constructor(readonly store: Store) {}
    }
    @injectable()
    class Audit {
      constructor(readonly store: Store) {}
    }
    @injectable()
    class Orders {
      constructor(readonly store: Store) {}
    }
    const app = new Container()
      .register(Store, { useClass: Archive, into: ["reports", Audit] })
      .register("reports", { useClass: Reports })
      .register("audit", { useClass: Audit });
    expect(["reports", "audit", Orders].map((each) => app.resolve(each).store.constructor)).toEqual([
      Archive,
      Archive,
      Store,
    ]);
  });

  it("reaches through aliases, handles, resolvers and wrappers", () => {
    const app = setUp()
      .register("alias", { useToken: "store" })
      .decorate("store", (name) => `${name}!`)
      .override("reports", { useFactory: ({ resolve }) => [resolve("alias"), resolve(lazy("store"))()] })
      .override("orders", holder("alias"));
    expect(both(app)).toEqual([["archive!", "archive!"], "disk!"]);
  });

  it("says whom the providers are for, when there is none for this consumer", () => {
    const app = new Container()
      .register("store", { useValue: 1, into: ["reports"] })
      .register("orders", holder("store"));
    expect(thrown("NOT_REGISTERED", () => app.resolve("orders")).message).toContain("only for reports");
    expect(app.isRegistered("store")).toBe(false);
  });

  it("is replaced by an override, which may itself be for some consumers", () => {
    expect(both(setUp().fork().override("store", { useValue: "fake" }))).toEqual(["fake", "fake"]);
    expect(both(setUp().override("store", { useValue: "fake", into: ["orders"] }))).toEqual([
      "archive",
      "fake",
    ]);
    expect(both(setUp().createChild().register("store", { useValue: "child" }))).toEqual([
      "archive",
      "child",
    ]);
  });

  it("is refused once its consumer is built, and not for another", () => {
    const app = new Container()
      .register("store", { useValue: 1 })
      .register("a", holder("store", { lifetime: "singleton" }));
    app.resolve("a");
    app.register("store", { useValue: 2, into: ["b"] });
    thrown("IN_USE", () => app.register("store", { useValue: 2, into: ["a"] }));
  });

  it("keeps to what modules show", () => {
    const hiding = defineModule({
      name: "hiding",
      providers: (m) => m.register("store", { useValue: "private", into: ["orders"] }),
    });
    expect(both(setUp().load(hiding))).toEqual(["archive", "disk"]);
  });

  it("may be a scope value", () => {
    const scope = setUp()
      .register("store", { fromScope: true, into: ["orders"] })
      .createScope()
      .set("store", "set");
    expect(both(scope)).toEqual(["archive", "set"]);
  });

  it.each([[[]], ["reports"], [[undefined]]])("refuses %j", (into) => {
    thrown("INVALID_ARGUMENT", () => new Container().register("store", { useValue: 1, into }));
  });
});

describe("an override with into", () => {
  const watched = () => {
    const warnings = [];
    return { warnings, app: new Container({ onWarning: ({ code }) => warnings.push(code) }) };
  };

  it("hides every earlier provider from its consumers, whatever their keys", () => {
    const deps = [keyed("store", "k"), all("store"), byKey("store")];
    const asker = { useFactory: (one, every, pick) => [one, every, pick("k")], deps };
    const { app, warnings } = watched();
    app.register("store", { useValue: "real", key: "k" }).register("a", asker).register("b", asker);
    app.override("store", { useValue: "mock", into: ["a"] });
    expect([app.resolve("a"), app.resolve("b"), warnings]).toEqual([
      ["mock", ["mock"], "mock"],
      ["real", ["real"], "real"],
      [],
    ]);
  });

  it("reaches a module's private provider", () => {
    const providers = (module) =>
      module.register("store", { useValue: "real" }).register("a", holder("store"));
    const app = new Container().load(defineModule({ name: "m", exports: ["a"], providers }));
    expect(app.override("store", { useValue: "mock", into: ["a"] }).resolve("a")).toBe("mock");
  });

  it("leaves the lifetime of a later override to the general provider", () => {
    let count = 0;
    const app = new Container()
      .register("store", { useFactory: () => 0, lifetime: "scoped" })
      .register("store", { useValue: -1, into: ["a"] })
      .override("store", { useFactory: () => ++count });
    expect([app.createScope().resolve("store"), app.createScope().resolve("store")]).toEqual([1, 2]);
  });

  it.each([
    ["a parent's singleton", "singleton", (app) => app.createChild()],
    ["what an open scope has built", "scoped", (app) => app.createScope().resolve("a") && app],
  ])("warns when it cannot reach %s, if it lists that", (_, lifetime, prepare) => {
    const warningsFor = (listed) => {
      const { app, warnings } = watched();
      app.register("store", { useValue: "real" }).register("a", holder("store", { lifetime }));
      prepare(app.register("b", holder("store")))
        .override("store", { useValue: "mock", into: [listed] })
        .validate();
      return warnings;
    };
    expect([warningsFor("a"), warningsFor("b")]).toEqual([["OVERRIDE_MISSED"], []]);
  });

  it.each(["typo", "above"])("warns when it lists %s, which does not ask for the token", (listed) => {
    const { app, warnings } = watched();
    app.register("store", { useValue: "real" }).register("a", holder("store")).register("above", holder("a"));
    app.override("store", { useValue: "mock", into: [listed] });
    expect(warnings).toEqual(["OVERRIDE_MISSED"]);
  });
});

describe("into, behind an alias", () => {
  const named = (name, options = {}) => ({ useFactory: () => ({ name }), lifetime: "singleton", ...options });
  const holding = (lifetime, dependency) => ({
    useFactory: (held) => ({ held }),
    deps: [dependency],
    lifetime,
  });
  const wired = (options?) =>
    new Container(options).register("store", named("disk")).register("files", { useToken: "store" });

  it("wraps each provider that a wrapped alias leads to, once", () => {
    const app = wired()
      .register("store", named("archive", { into: ["reports", "audit"] }))
      .decorate("files", (inner) => ({ inner }));
    for (const name of ["reports", "audit", "mail"]) app.register(name, holding("transient", "files"));
    const [reports, audit, mail] = ["reports", "audit", "mail"].map((name) => app.resolve(name).held);
    expect([reports.inner.name, mail.inner.name]).toEqual(["archive", "disk"]);
    expect(audit).toBe(reports);
    expect(mail).toBe(app.resolve("files"));
  });

  it("keeps the wrapper transient where the alias usually gives a transient", () => {
    const app = new Container()
      .register("store", named("disk", { lifetime: "transient" }))
      .register("store", named("archive", { into: ["reports"] }))
      .register("files", { useToken: "store" })
      .register("reports", holding("transient", "files"))
      .decorate("files", (inner, asker) => `${inner.name} for ${asker.name}`, { deps: [consumer()] });
    expect(app.resolve("reports").held).toBe("archive for reports");
  });

  it("refreshes each shared provider that the alias leads to", async () => {
    let count = 0;
    const client = { useFactory: () => ++count, lifetime: "shared", keepIdle: true };
    const app = new Container()
      .register("store", client)
      .register("store", { ...client, into: ["reports"] })
      .register("files", { useToken: "store" })
      .register("reports", holding("transient", "files"));
    const read = () => app.withScope((scope) => scope.resolve("reports").held);
    expect(await read()).toBe(1);
    await app.refresh("files");
    expect(await read()).toBe(2);
  });

  it("warns of an override that lists an alias of its own token", () => {
    const warnings = [];
    const store = { useValue: "disk" };
    wired({ onWarning: ({ code }) => warnings.push(code) })
      .override("store", store)
      .override("store", { useValue: "fake", into: ["files"] });
    expect(warnings).toEqual(["OVERRIDE_MISSED"]);
  });

  it("does not start a provider that is overridden for all the consumers that it lists", async () => {
    const started = [];
    const app = wired().register(
      "store",
      named("archive", { into: ["reports", "audit"], start: () => started.push("archive") }),
    );
    for (const name of ["reports", "audit"]) app.register(name, holding("transient", "files"));
    const fake = (...into) => ({ useValue: "fake", into });
    await app.fork().override("store", fake("reports")).override("store", fake("audit")).start();
    expect(started).toEqual([]);
    await app.fork().override("store", fake("reports")).start();
    expect(started).toEqual(["archive"]);
  });

  it("leaves such a wrapper to the child container that has the provider", async () => {
    const closed = [];
    const app = wired()
      .decorate("files", (inner) => ({ dispose: () => closed.push(inner.name) }))
      .register("reports", holding("transient", "files"));
    app.resolve("reports");
    const child = app.createChild().register("store", named("archive", { into: ["reports"] }));
    child.resolve("reports");
    await child.dispose();
    expect(closed).toEqual(["archive"]);
  });

  it.each([
    ["deps", holding("singleton", "files")],
    ["a resolver", { useFactory: ({ resolve }) => resolve("files"), lifetime: "singleton" }],
  ])("refuses an override of what a built singleton has reached through %s", (_, provider) => {
    const app = wired().register("reports", provider).register("mail", holding("singleton", "files"));
    app.resolve("reports");
    expect(thrown("IN_USE", () => app.override("store", named("fake", { into: ["reports"] }))).path).toEqual([
      "reports",
      "files",
      "store",
    ]);
    expect(app.override("store", named("fake", { into: ["mail"] })).resolve("mail").held.name).toBe("fake");
  });

  it("warns of a parent's singleton that a child's override misses, whoever used the alias first", () => {
    const warnings = [];
    const app = wired({ onWarning: ({ code, path }) => warnings.push(`${code} ${path}`) });
    for (const name of ["mail", "reports"]) app.register(name, holding("singleton", "files"));
    const child = app.createChild().override("store", named("fake", { into: ["reports"] }));
    child.resolve("mail");
    expect(warnings).toEqual([]);
    child.resolve("reports");
    expect(warnings).toEqual(["OVERRIDE_MISSED reports,files,store"]);
  });
});

describe("a wrapper round an alias", () => {
  it("keeps its singleton while a child container gives the alias another lifetime", () => {
    const app = new Container()
      .register("store", { useFactory: () => ({}), lifetime: "singleton" })
      .register("files", { useToken: "store" })
      .decorate("files", (inner) => ({ inner }));
    const first = app.resolve("files");
    const child = app.createChild().register("store", { useFactory: () => ({}) });
    expect(child.resolve("files")).not.toBe(child.resolve("files"));
    expect(app.register("unrelated", { useValue: 1 }).resolve("files")).toBe(first);
  });
});
