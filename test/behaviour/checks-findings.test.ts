// The exact cause, path and advice of what the checks find, wherever in the graph it hides.
import {
  all,
  assisted,
  byKey,
  Container,
  consumer,
  defineModule,
  factoryOf,
  injectable,
  keyed,
  lazy,
  optional,
  owned,
  ref,
} from "scopewright";
import { describe, expect, it } from "vitest";
import { thrown } from "../support/helpers.js";

const needs = (lifetime, ...deps) => ({ useFactory: (...held) => ({ held }), deps, lifetime });
const committing = (lifetime, options = {}) => ({ ...needs(lifetime), commit() {}, ...options });

function wired(providers, options = {}) {
  const warnings = [];
  const app = new Container({ onWarning: (warning) => warnings.push(warning), ...options });
  for (const [name, provider] of Object.entries(providers))
    for (const each of [provider].flat()) app.register(name, each);
  return Object.assign(app, { warnings });
}

const summary = (errors) => errors.map(({ code, path }) => `${code} ${path.join(" ")}`).sort();
const problems = (providers, options?) => summary(wired(providers, options).validate());
/** What is wrong and what to do, without the path between them. */
const words = (errors) => errors.map(({ message }) => message.replace(/\n\n(.*\n\n)?/s, " "));
const advice = (providers, options?) => words(wired(providers, options).validate());

describe("in a loop that lazy() allows", () => {
  const loop = (end, first = "transient") => ({
    a: needs(first, lazy("b")),
    b: needs("transient", lazy("c")),
    c: needs("transient", lazy("a"), "end"),
    end,
  });

  it.each(["a", "b", "c"])("finds what a singleton that holds %s would capture, or never commit", (name) => {
    const holder = needs("singleton", name);
    const route = "a b c".slice("a b c".indexOf(name));
    expect(problems({ ...loop(needs("scoped")), holder })).toEqual([`CAPTIVE holder ${route} end`]);
    expect(problems({ ...loop(committing("transient")), holder })).toEqual(["INVALID_ARGUMENT holder end"]);
    expect(problems({ ...loop(needs("transient")), holder })).toEqual([]);
  });

  it("blames only the singleton that is in the loop", () => {
    const holder = needs("singleton", "a");
    expect(problems({ ...loop(needs("scoped"), "singleton"), holder })).toEqual(["CAPTIVE a b c end"]);
    expect(problems({ ...loop(committing("transient"), "singleton"), holder })).toEqual([
      "INVALID_ARGUMENT a end",
    ]);
  });
});

describe("a commit hook beneath a singleton", () => {
  const keyedParts = (...keys) => keys.map((key) => committing("transient", { key }));

  it("is fine in a scope of its own, and behind a key that may never be asked for", () => {
    expect(problems({ part: committing("transient"), top: needs("singleton", owned("part")) })).toEqual([]);
    expect(problems({ part: keyedParts(1, 2), top: needs("singleton", byKey("part")) })).toEqual([]);
    expect(problems({ part: keyedParts(1), top: needs("singleton", byKey("part")) })).toEqual([
      "INVALID_ARGUMENT top part",
    ]);
  });

  it("is a captive, and no more, if it is scoped", () => {
    expect(problems({ part: committing("scoped"), top: needs("singleton", lazy("part")) })).toEqual([
      "CAPTIVE top part",
    ]);
  });
});

describe("CAPTIVE", () => {
  const value = (fromScope = true) => ({ fromScope });
  const client = (options) => ({ ...needs("shared"), keepIdle: true, ...options });

  it("says how a singleton reaches a kept client", () => {
    const top = needs("singleton", "pool");
    const slow = client({ useFactory: undefined, useAsyncFactory: async () => 1 });
    expect(advice({ pool: client(), top })[0]).toContain("Ask for owned(pool) in");
    expect(advice({ pool: slow, top })[0]).toContain("Ask for awaited(owned(pool)) in");
    expect(advice({ id: value(), pool: client({ sharedBy: "id" }), top })[0]).toContain(
      "Ask for owned(pool, [id]) in",
    );
    expect(advice({ pool: client(), top: needs("pooled", "pool") })[0]).toContain("a lifetime as short as");
  });

  it("says what owned() lacks", () => {
    const parts = { id: value(), job: needs("scoped", "id") };
    expect(advice({ ...parts, top: needs("singleton", owned(all("job"))) })[0]).toContain(
      "Ask for owned(..., [id])",
    );
    const far = { job: needs("scoped", "user"), user: { ...needs("scoped"), scope: "session" } };
    expect(advice({ ...far, top: needs("singleton", owned("job")) })[0]).toContain(
      "or let user live in the scope that owned(job) opens",
    );
  });

  it("tells apart the scopes that different owned() open round one service", () => {
    const parts = { id: value(), user: value(), job: needs("scoped", "id") };
    const holders = {
      good: needs("singleton", owned("job", ["id"])),
      other: needs("singleton", owned("job", ["user"])),
      none: needs("singleton", owned("job")),
      both: needs("singleton", owned("job", ["id", "user"])),
    };
    expect(problems({ ...parts, ...holders })).toEqual(["CAPTIVE none job id", "CAPTIVE other job id"]);
    expect(problems({ ...parts, both: holders.both, other: holders.other })).toEqual([
      "CAPTIVE other job id",
    ]);
    const inScope = (scope, ...deps) => ({ ...needs("scoped", ...deps), scope });
    const named = { state: inScope("job"), job: inScope("job", "state"), task: inScope("task", "state") };
    expect(
      problems({ ...named, a: needs("singleton", owned("job")), b: needs("singleton", owned("task")) }),
    ).toEqual(["CAPTIVE b task state"]);
  });

  it("lets a service of a named scope hold one that lives in any scope", () => {
    const parts = { log: needs("scoped"), cart: { ...needs("scoped", "log"), scope: "session" } };
    expect(problems(parts, { scopes: ["session", "request"] })).toEqual([]);
  });

  it("reports every captive that a holder has itself, and twenty of those behind another service", () => {
    const names = Array.from({ length: 22 }, (_, index) => `s${index}`);
    const scoped = Object.fromEntries(names.map((name) => [name, needs("scoped")]));
    expect(problems({ ...scoped, top: needs("singleton", ...names) })).toHaveLength(22);
    expect(
      problems({ ...scoped, hub: needs("transient", ...names), top: needs("singleton", "hub") }),
    ).toHaveLength(20);
  });
});

describe("INVALID_ARGUMENT", () => {
  it("says why owned() cannot set a value", () => {
    const job = { ...needs("scoped"), scope: "job" };
    const top = needs("transient", owned("job", ["id"]));
    expect(advice({ job, id: needs("transient"), top })).toEqual([
      "owned(...) cannot set id: it does not come from the scope. Register id with { fromScope: true }.",
    ]);
    expect(advice({ job, id: { fromScope: "web" }, top })).toEqual([
      'owned(...) cannot set id: it belongs to a "web" scope, and the new one is a "job" scope. Make them agree.',
    ]);
    expect(problems({ job, id: { fromScope: "web" }, top })).toEqual(["INVALID_ARGUMENT top id"]);
    expect(
      wired({ job, id: { fromScope: true }, top })
        .override("id", { useValue: 1 })
        .validate(),
    ).toEqual([]);
  });

  it("names the new scope after the first value that names one, and never after the value that it gives", () => {
    const top = (...values) => needs("transient", owned("web", values));
    const parts = { web: { fromScope: "web" }, any: { fromScope: true }, job: { fromScope: "job" } };
    expect(problems({ ...parts, top: top("any", "job") })).toEqual([]);
  });

  it("says where consumer() and assisted() belong", () => {
    expect(advice({ log: needs("singleton", consumer()) })).toEqual([
      "log asks for consumer(), so each consumer needs its own, and it is singleton. Make it transient.",
    ]);
    expect(advice({ log: needs("transient", ref(consumer)) })[0]).toContain(
      "consumer() has to stand by itself in `deps`.",
    );
    expect(wired({}).resolve(consumer())).toBeUndefined();
    const parts = {
      page: needs("transient", assisted()),
      alias: { useToken: "page" },
      plain: needs("transient"),
    };
    expect(problems({ ...parts, top: needs("transient", "plain", "alias") })).toEqual([
      "INVALID_ARGUMENT top alias",
    ]);
    expect(wired(parts).resolve(factoryOf("alias"))("text").held).toEqual(["text"]);
  });

  it("allows a hundred modifiers round a token", () => {
    const nested = (count) => Array.from({ length: count }).reduce((inner) => optional(inner), "absent");
    expect(wired({}).resolve(nested(100))).toBeUndefined();
    expect(thrown("INVALID_ARGUMENT", () => wired({}).resolve(nested(101))).message).toContain("100 deep");
  });

  it("names the call that was given no token", () => {
    expect(thrown("INVALID_ARGUMENT", () => wired({}).resolve(1)).message).toContain("The token to resolve");
    expect(thrown("INVALID_ARGUMENT", () => wired({}).isRegistered(1)).message).toContain("isRegistered()");
  });
});

describe("NOT_REGISTERED", () => {
  it("lists twenty of the consumers that a token is provided for", () => {
    const into = Array.from({ length: 21 }, (_, index) => `c${index}`);
    const { message } = thrown("NOT_REGISTERED", () => wired({ db: { useValue: 1, into } }).resolve("db"));
    expect(message).toContain(`count only for ${into.slice(0, 20).join(", ")}.`);
    expect(message).toContain("Add this consumer to `into`, or register a provider without `into`.");
  });

  it("points to the module that has only an alias of the asker, and to no other", () => {
    @injectable({ deps: ["secret"] })
    class Vault {}
    const module = (name, providers) => defineModule({ name, providers: (it) => void providers(it) });
    const secret = (it) => it.register("secret", { useValue: 1 });
    const message = (...modules) => {
      const app = modules.reduce((each, next) => each.load(next), wired({ outside: { useToken: Vault } }));
      return thrown("NOT_REGISTERED", () => app.resolve(Vault)).message;
    };
    const keeper = module("keeper", (it) =>
      secret(it).register("other", { useToken: "secret" }).register("same", { useValue: Vault }),
    );
    const blind = module("blind", (it) => it.register("vault", { useToken: Vault }));
    const right = module("right", (it) => secret(it).register("safe", { useToken: Vault }));
    expect(message(keeper, blind)).toContain("Export it from keeper");
    expect(message(keeper, blind, right)).toContain("Add module.register(Vault) to the providers of right.");
    const inside = module("inside", (it) => it.register(Vault));
    const app = wired({}).load(right).load(inside);
    expect(words(app.validate()).join()).toContain("Export it from right");
  });
});

describe("inspect", () => {
  it("lists modules, modifiers, and the edges of every consumer's copy", () => {
    const providers = (it) => void it.register("hidden", needs("transient"));
    const app = wired({
      store: [needs("transient"), { ...needs("transient"), into: ["b"] }],
      files: { useToken: "store" },
      a: needs("transient", lazy(ref(() => optional("files")))),
      b: needs("transient", "files"),
    }).load(defineModule({ name: "m", providers }));
    const { services } = app.inspect();
    const named = (name) => services.find((service) => service.name === name);
    expect(services).toHaveLength(6);
    expect([named("hidden"), named("a")]).toMatchObject([
      { module: "m", private: true },
      { module: null, private: false, dependencies: [{ modifiers: ["lazy", "optional"] }] },
    ]);
    expect(named("files").dependencies).toEqual([
      { id: 0, modifiers: [] },
      { id: 1, modifiers: [] },
    ]);
  });
});

describe("DUPLICATE_CLASS", () => {
  const copy = () =>
    class Logger {
      log() {}
    };
  const warned = (first, second = first) => {
    const app = wired({});
    for (const options of [first, second]) app.register(copy(), options);
    app.validate();
    return summary(app.warnings);
  };

  it("is for singleton and scoped classes that nothing tells apart", () => {
    const lifetime = "singleton";
    expect([warned({ lifetime }), warned({ lifetime: "scoped" })]).toEqual([
      ["DUPLICATE_CLASS Logger"],
      ["DUPLICATE_CLASS Logger"],
    ]);
    expect(warned({})).toEqual([]);
    expect(warned({ lifetime, key: 1 }, { lifetime, key: 2 })).toEqual([]);
    expect(warned({ lifetime }, { lifetime, into: ["a"] })).toEqual([]);
    expect(warned(needs(lifetime))).toEqual([]);
    const factory = () => ({ useFactory: function make() {}, lifetime });
    expect(warned(factory(), factory())).toEqual([]);
  });

  it("comes once, also for a child container, and after an unrelated namesake", () => {
    const app = wired({});
    const other = class Logger {};
    for (const type of [other, copy()]) app.register(type, { lifetime: "singleton" });
    app.validate();
    expect(app.warnings).toEqual([]);
    for (let child = 0; child < 2; child++)
      app.createChild().register(copy(), { lifetime: "scoped" }).validate();
    expect(words(app.warnings)).toEqual([expect.stringContaining("two copies of the class Logger")]);
  });

  it("is not for one class that is planned again, a copy that has been overridden, or minified classes", () => {
    const [first, second, unrelated] = [copy(), copy(), class Logger {}];
    const app = wired({}).register(unrelated, { lifetime: "scoped" }).register(first, { lifetime: "scoped" });
    for (const type of [class a {}, class a {}]) app.register(type, { lifetime: "scoped" });
    app.validate();
    app.register("unrelated", { useValue: 1 }).validate();
    app.override(first, { useValue: 1 }).register(second, { lifetime: "scoped" }).validate();
    expect(summary(app.warnings)).toEqual(["OVERRIDE_MISSED Logger"]);
  });
});

describe("OVERRIDE_MISSED", () => {
  const copy = () =>
    class Mailer {
      send() {}
    };

  it("says which of a parent's singletons is missed, and what to do", () => {
    const app = wired({
      db: needs("transient"),
      repo: needs("singleton", "db"),
      top: needs("transient", "repo"),
    });
    app.createChild().override("db", { useValue: 1 }).resolve("top");
    expect(summary(app.warnings)).toEqual(["OVERRIDE_MISSED repo db"]);
    expect(words(app.warnings)[0]).toMatch(
      /^The override of db will not reach repo, which a parent .* Override on a fork\(\)/,
    );
  });

  it("says who needs another copy of the class", () => {
    const [mine, theirs, direct] = [copy(), copy(), copy()];
    const app = wired({ top: needs("transient", all(theirs)) })
      .register(mine)
      .register(theirs)
      .register(direct);
    app.override(mine, { useValue: 1 }).resolve("top");
    app.resolve(direct);
    expect(words(app.warnings)).toEqual([
      expect.stringMatching(
        /^The override of Mailer will not reach top, .* Import Mailer and its consumers after the same reset/,
      ),
      expect.stringMatching(/^The override of Mailer will not reach this call, /),
    ]);
  });

  it("lets be a class that is named like an overridden string, and a parent's singleton that is itself replaced", () => {
    const type = copy();
    const app = wired({ Mailer: needs("transient"), db: needs("singleton") }).register(type);
    app.fork().override("Mailer", { useValue: 1 }).resolve(type);
    const child = app.createChild().override("Mailer", { useValue: 1 });
    child.resolve(type);
    app.decorate("db", (inner) => inner).register("top", needs("singleton", "db"));
    app.createChild().override("db", { useValue: 1 }).resolve("top");
    expect(summary(app.warnings)).toEqual(["OVERRIDE_MISSED top db"]);
  });

  it("lets be a fake of the same name, what the fake needs, and an unrelated class", () => {
    const [mine, fake, inner, unrelated] = [copy(), copy(), copy(), class Mailer {}];
    const app = wired({ between: needs("transient", inner) });
    for (const type of [mine, fake, inner, unrelated]) app.register(type);
    const first = app.fork().override(mine, { useClass: fake });
    for (const type of [fake, unrelated]) first.resolve(type);
    app.fork().override(mine, needs("transient", "between")).resolve(mine);
    expect(app.warnings).toEqual([]);
  });

  describe("for a consumer in `into` that never asks", () => {
    class Reports {}
    const opaque = { useFactory: () => 1 };
    const isWarned = (providers, listed = "top", wrap?) => {
      const app = wired({ db: needs("transient"), asks: needs("transient", "db"), opaque, ...providers });
      if (wrap) app.decorate("top", (inner) => inner, { deps: wrap });
      return words(app.override("db", { useValue: 1, into: [listed] }).warnings);
    };

    it.each([
      ["only a dependency asks", { top: needs("transient", "asks") }],
      ["only a dependency has a resolver", { top: needs("transient", "opaque") }],
      ["there is no such service", {}],
    ])("comes if %s", (_, providers) => {
      expect(isWarned(providers)).toEqual([
        "A provider of db is meant for top, but no service of that name asks for db. In `into`, name the service that has db among its own dependencies.",
      ]);
    });

    it.each([
      ["through modifiers", { top: needs("transient", lazy(all("db"))) }],
      ["through an alias", { top: needs("transient", "alias"), alias: { useToken: "db" } }],
      ["perhaps, with a resolver", { top: opaque }],
      ["as the target of an alias", { top: { useToken: "asks" } }],
      ["perhaps, as the target of an alias", { top: { useToken: "opaque" } }],
      ["in one of its registrations", { top: [needs("transient", "db"), needs("transient")] }],
    ])("does not come if it asks %s", (_, providers) => {
      expect(isWarned(providers)).toEqual([]);
    });

    it("does not come for a decorated class that nothing has asked for yet", () => {
      @injectable({ deps: ["db"] })
      class Audit {}
      expect(isWarned({}, Audit)).toEqual([]);
    });

    it("does not come if its class is listed, or its wrapper asks", () => {
      expect(isWarned({ top: { useClass: Reports, deps: ["db"] } }, Reports)).toEqual([]);
      expect(isWarned({ top: needs("transient") }, "top", ["db"])).toEqual([]);
      expect(isWarned({ top: needs("transient", "db") }, "top", [])).toEqual([]);
    });
  });
});

describe("IN_USE", () => {
  it("comes for a list that has grown, and for a singleton that was built after an earlier change", () => {
    const app = wired({
      plugin: { useValue: 1 },
      db: needs("transient"),
      host: needs("singleton", all("plugin")),
      repo: needs("singleton", "db"),
    });
    app.resolve("host");
    thrown("IN_USE", () => app.registerDefault("plugin", { useValue: 0, key: "new" }));
    app.resolve("repo");
    thrown("IN_USE", () => app.register("db", needs("transient")));
  });

  it("does not come for what a singleton's own singletons have yet to ask for", () => {
    const app = wired({
      db: needs("transient"),
      slow: { useAsyncFactory: () => Promise.reject(new Error("down")), deps: ["db"], lifetime: "singleton" },
      top: needs("singleton", lazy("slow")),
    });
    thrown("ASYNC_REQUIRED", app.resolve("top").held[0]);
    expect(app.register("db", { useValue: 2 }).resolve("db")).toBe(2);
  });
});

describe("what a container takes from another copy of the package", () => {
  it("is a list that its modifier gathers", () => {
    const gather = (values, keys) => `${values} by ${keys}`;
    const app = wired({
      n: [
        { useValue: 1, key: "k" },
        { useValue: 2, key: "k" },
      ],
    });
    const joined = { "~scopewright": "all", of: "n", gather };
    expect([app.resolve(keyed(joined, "k")), app.resolve(keyed(all("n"), "k"))]).toEqual([
      "1,2 by k,k",
      [1, 2],
    ]);
  });

  it("is never a modifier that it does not know", () => {
    const unknown = { "~scopewright": "mapOf", of: "n" };
    const app = wired({ top: needs("transient", unknown) });
    expect(summary(app.validate())).toEqual(["INVALID_ARGUMENT top"]);
    expect(words(app.validate())[0]).toContain("mapOf() comes from a newer copy of Scopewright.");
  });

  it("is word of a class from another bundle, of which it warns once", () => {
    class Stray {}
    const app = wired({})
      .register(Stray, { lifetime: "scoped" })
      .register(class Own {}, { lifetime: "scoped" });
    app[Symbol.for("scopewright.kept")]({
      originalOf: (each) => each,
      isStray: ({ source }) => source === Stray,
    });
    app.validate();
    expect(app.warnings).toHaveLength(1);
    app.createChild().validate();
    expect(words(app.warnings)).toEqual([expect.stringContaining("The class Stray is from another bundle")]);
  });
});

describe("each cause", () => {
  it("is reported once, however a loop leads there", () => {
    const loop = wired({
      bad: needs("singleton", "unit"),
      unit: needs("scoped"),
      a: needs("transient", "bad", lazy("b")),
      b: needs("transient", "a", "bad"),
    });
    expect(summary(loop.validate())).toEqual(["CAPTIVE bad unit"]);
  });

  it("of a chain past the limit is reported once", () => {
    const app = wired({ leaf: needs("transient"), s0: needs("transient") });
    for (let index = 1; index < 1024; index++)
      app.register(`s${index}`, needs("transient", `s${index - 1}`, "leaf"));
    for (const name of ["x", "y"]) app.register(name, needs("transient", "leaf", "s1023", "leaf"));
    expect(summary(app.validate())).toEqual(["TOO_DEEP x"]);
  });

  it("behind byKey is only among the keyed providers", () => {
    const app = wired({ n: [needs("transient", "absent"), { useValue: 1, key: "k" }] });
    expect(app.resolve(byKey("n"))("k")).toBe(1);
  });

  it("behind owned() is looked for in the asker's module", () => {
    const providers = (it) =>
      void it
        .register("id", { fromScope: true })
        .register("job", needs("scoped", "id"))
        .register("top", needs("singleton", owned("job", ["id"])));
    expect(
      wired({})
        .load(defineModule({ name: "m", providers }))
        .validate(),
    ).toEqual([]);
  });

  it("is drawn with the kind of each service on its path", () => {
    const app = wired({
      top: needs("singleton", "alias"),
      alias: { useToken: "id" },
      id: { fromScope: "job" },
      n: { useValue: 1 },
    });
    expect(app.validate()[0].message).toMatch(/alias \(alias\)\s+└─ id \(scope value: job\)/);
    expect(
      thrown("INVALID_ARGUMENT", () =>
        wired({ id: { useValue: 1 }, job: needs("scoped") }).resolve(owned("job", ["id"])),
      ).message,
    ).toContain("id (value)");
  });
});
