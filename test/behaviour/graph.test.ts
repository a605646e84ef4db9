import {
  all,
  assisted,
  byKey,
  Container,
  defineModule,
  factoryOf,
  keyed,
  lazy,
  optional,
  owned,
  ref,
  scoped,
} from "scopewright";
import { describe, expect, it } from "vitest";
import { thrown } from "../support/helpers.js";

const needs = (lifetime, ...deps) => ({ useFactory: (...held) => ({ held }), deps, lifetime });
const problems = (app) => app.validate().map(({ code, path }) => `${code} ${path.join(" ")}`);
const messages = (app) => app.validate().map(({ message }) => message);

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

describe("assisted()", () => {
  const build = () =>
    new Container().register("db", { useValue: "db" }).register("job", needs("transient", "db", assisted()));

  it("points a direct consumer to factoryOf, whatever else it needs", () => {
    expect(
      messages(build().register("queue", needs("transient", "db", "job"))).join(),
    ).toMatchInlineSnapshot(`
      "job has assisted() dependencies, and nothing here gives their arguments.

        queue (transient)
        └─ job (transient)

      Ask for factoryOf(job)."
    `);
  });

  it("is not passed on to a wrapper's own dependencies", () => {
    const app = build().decorate("db", (inner) => inner, { deps: ["other"] });
    app.register("other", needs("transient", assisted()));
    expect(problems(app)).toContain("INVALID_ARGUMENT db other");
  });

  it("is not passed on through all()", () => {
    expect(problems(build().register("queue", needs("transient", all("job"))))).toEqual([
      "INVALID_ARGUMENT queue job",
    ]);
  });

  it("is refused on a singleton, and a singleton that merely needs such a service is told only that", () => {
    const app = build()
      .register("one", needs("singleton", "db", assisted()))
      .register("queue", needs("singleton", "job"));
    expect(problems(app)).toEqual(["INVALID_ARGUMENT one", "INVALID_ARGUMENT queue job"]);
    expect(messages(app)[0]).toMatchInlineSnapshot(`
      "one has assisted() dependencies, so each call must make a new one, and it is singleton.

        one (singleton)

      Make it transient."
    `);
  });

  it("says which argument was left out", () => {
    const make = build().resolve(factoryOf("job"));
    expect(thrown("INVALID_ARGUMENT", () => make()).message).toMatchInlineSnapshot(`
      "Argument 1 for assisted() was not given.

        job (transient)

      Get the service from a factoryOf(...) function, and pass an argument for each assisted() dependency."
    `);
  });
});

describe("a wiring error", () => {
  it("labels each step of its path", () => {
    const app = new Container()
      .register("page", { ...needs("scoped", "alias"), scope: "request" })
      .register("alias", { useToken: "absent" });
    expect(
      thrown("NOT_REGISTERED", () => app.createScope("request").resolve("page")).message,
    ).toMatchInlineSnapshot(`
      "absent is not registered.

        page (scoped: request)
        └─ alias (alias)
           └─ absent (not registered)

      Register it, or ask for optional(absent)."
    `);
  });

  it("tells a scope value from a scoped service", () => {
    const app = new Container()
      .register("user", { fromScope: "request" })
      .register("reports", needs("singleton", "user"));
    expect(messages(app)[0]).toContain("└─ user (scope value: request)");
  });

  it("says how to mend a decorated class's misspelt scope", () => {
    @scoped({ scope: "reqest" })
    class Form {}
    const app = new Container({ scopes: ["request"] }).register("page", needs("scoped", Form));
    expect(messages(app).join()).toMatchInlineSnapshot(`
      "No scope is called "reqest". Did you mean "request"? The container declares: request.

        Form (scoped: reqest)

      Correct the name, or add it to \`scopes\`."
    `);
  });

  it("says how to mend a sharedBy that does not come from the scope", () => {
    const app = new Container()
      .register("tenant", { useValue: "x" })
      .register("pipe", { ...needs("shared"), sharedBy: "tenant" });
    expect(messages(app).join()).toMatchInlineSnapshot(`
      "pipe is shared by tenant, which does not come from the scope.

        pipe (shared)

      Register tenant with { fromScope: true }."
    `);
  });

  it("gives the reason that a ref() failed, once for each ref()", () => {
    const early = ref(() => {
      throw new Error("not loaded yet");
    });
    const app = new Container()
      .register("a", needs("transient", early))
      .register("b", needs("transient", early));
    expect(messages(app).join()).toMatchInlineSnapshot(`
      "A dependency could not be read: not loaded yet

        a (transient)

      Resolve only after every module has loaded, and check what each ref() returns."
    `);
  });

  it("speaks of keys only when the token has registrations", () => {
    const { message } = thrown("NOT_REGISTERED", () => new Container().resolve(keyed("tile", "wall")));
    expect(message).toContain("tile is not registered.");
  });

  describe("about a key", () => {
    const tiles = defineModule({
      name: "tiles",
      exports: ["tile"],
      providers: (module) => void module.register("tile", { useValue: 1, key: "wall" }),
    });
    const secrets = defineModule({
      name: "secrets",
      providers: (module) =>
        void module
          .register("tile", { useValue: 2, key: "trapdoor" })
          .register("level", needs("transient", keyed("tile", "lava"))),
    });
    const build = () => new Container().load(tiles).load(secrets);
    const asking = (key) => thrown("NOT_REGISTERED", () => build().resolve(keyed("tile", key))).message;

    it("blames a module only if it hides that very key", () => {
      expect(asking("trapdoor")).toContain("tile is private to the module secrets.");
      expect(asking("lava")).toContain('Its keys are: "wall".');
    });

    it("lists the keys that the asking module can see", () => {
      expect(messages(build())).toEqual([expect.stringContaining('"trapdoor"')]);
    });
  });
});

describe("inspect", () => {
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

it("gives a problem's path as service ids, leaving out modifiers", () => {
  const app = new Container()
    .register("first", { useValue: 0 })
    .register("user", { useFactory: () => ({}), deps: [], lifetime: "scoped" })
    .register("reports", { useFactory: () => ({}), deps: [lazy("user")], lifetime: "singleton" });
  const { services, problems } = app.inspect();
  expect(problems.map(({ path }) => path)).toEqual([["reports", "user"]]);
  expect(problems[0].services.map((id) => services[id].name)).toEqual(["reports", "user"]);
});
