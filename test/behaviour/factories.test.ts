// Keys, run-time arguments, a scope for each job, and async handles.
import * as inversify from "inversify";
import {
  all,
  assisted,
  awaited,
  byKey,
  Container,
  factoryOf,
  inject,
  injectable,
  keyed,
  lazy,
  onCommit,
  optional,
  owned,
  Scope,
  token,
} from "scopewright";
import { isolate } from "scopewright/testing";
import { describe, expect, it, vi } from "vitest";
import { gate, idle, journal, rejected, thrown } from "../support/helpers.js";

const holds = (lifetime, ...deps) => ({ useFactory: (...held) => ({ held }), deps, lifetime });

const summary = (app) => app.validate().map(({ code, path }) => `${code} ${path.join(" ")}`);

const needs = (lifetime, ...deps) => ({ useFactory: (...held) => ({ held }), deps, lifetime });

const problems = (app) => app.validate().map(({ code, path }) => `${code} ${path.join(" ")}`);

const messages = (app) => app.validate().map(({ message }) => message);

const JobId = token("JobId");

const worker = (handle, { from = true, job = {} } = {}) =>
  new Container()
    .register(JobId, { fromScope: from })
    .register("Job", { useFactory: (id) => ({ id }), deps: [JobId], lifetime: "scoped", ...job })
    .register("Worker", { useFactory: (open) => open, deps: [handle], lifetime: "singleton" });

describe("keys", () => {
  const symbol = Symbol("third");
  const build = () =>
    new Container()
      .register("codec", { useValue: "JSON", key: "json" })
      .register("codec", { useFactory: () => "zero", key: 0 })
      .register("codec", { useToken: "other", key: symbol })
      .register("other", { useValue: "aliased" });

  it("pick a registration, early or at run time", () => {
    const app = build();
    expect(["json", 0, symbol].map((key) => app.resolve(keyed("codec", key)))).toEqual([
      "JSON",
      "zero",
      "aliased",
    ]);
    expect(["json", 0, symbol].map(app.resolve(byKey("codec")))).toEqual(["JSON", "zero", "aliased"]);
    expect([app.resolve("codec"), app.resolveAll("codec").length]).toEqual(["aliased", 3]);
  });

  it("nest", () => {
    const app = build().register("codec", { useValue: "JSON5", key: "json" });
    expect(app.resolve(all(keyed("codec", "json")))).toEqual(["JSON", "JSON5"]);
    expect(app.resolve(keyed(lazy("codec"), 0))()).toBe("zero");
    expect(app.resolve(byKey(lazy("codec")))(0)()).toBe("zero");
    expect(app.resolve(optional(keyed("codec", "xml")))).toBeUndefined();
    expect(app.resolve(byKey(optional("codec")))("xml")).toBeUndefined();
  });

  it.each(["jsn", "__proto__", "0"])("list the known ones for %s", (key) => {
    const { message, path } = thrown("NOT_REGISTERED", () => build().resolve(byKey("codec"))(key));
    expect([path, message]).toEqual([
      ["codec"],
      expect.stringContaining('Its keys are: "json", 0, Symbol(third).'),
    ]);
  });

  it("are checked, each missing one once", () => {
    const app = build()
      .register("a", holds("transient", keyed("codec", "x"), keyed("codec", "y"), keyed("codec", "x")))
      .register("codec", { ...holds("scoped"), key: "scoped" })
      .register("one", holds("singleton", byKey("codec")));
    expect(summary(app).sort()).toEqual([
      "CAPTIVE one codec",
      "NOT_REGISTERED a codec",
      "NOT_REGISTERED a codec",
    ]);
    thrown("INVALID_ARGUMENT", () => build().resolve(byKey("codec"))(undefined));
    thrown("INVALID_ARGUMENT", () => keyed("codec", {}));
    thrown("INVALID_ARGUMENT", () => byKey(keyed("codec", 1)));
  });

  it("can be added under a live singleton, unless it was built from that key", () => {
    const app = build().register("one", holds("singleton", keyed("codec", "json"), byKey("codec")));
    const pick = app.resolve("one").held[1];
    app.register("codec", { useValue: "XML", key: "xml" });
    expect(pick("xml")).toBe("XML");
    for (const key of ["json", "xml"]) thrown("IN_USE", () => app.register("codec", { useValue: 1, key }));
    expect(app.register("codec", { useValue: "new", key: 0 }).resolve(keyed("codec", 0))).toBe("new");
  });

  it("all lead to an override", () => {
    const pick = build().override("codec", { useValue: "mock" }).resolve(byKey("codec"));
    expect([pick("json"), pick(0)]).toEqual(["mock", "mock"]);
  });

  it("leave what is picked alive until its holder is disposed", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("x", { ...resource("x"), key: 1 })
      .register("holder", resource("holder", "singleton", [byKey("x")]));
    app.resolve("holder").held[0](1);
    await app.dispose();
    expect(log).toEqual(["holder", "x"]);
  });

  it("are inversify's names, in both directions", () => {
    @inversify.injectable()
    class Theirs {
      constructor(@inversify.inject("codec") @inversify.named("json") readonly codec) {}
    }
    @injectable()
    class Ours {
      constructor(@inject(optional(keyed("codec", "json"))) readonly codec) {}
    }
    const theirs = new inversify.Container({ autobind: true });
    theirs.bind("codec").toConstantValue("theirs").whenNamed("json");
    expect([
      build().register(Theirs).resolve(Theirs).codec,
      build().resolve(Ours).codec,
      theirs.get(Ours).codec,
    ]).toEqual(["JSON", "JSON", "theirs"]);
  });
});

describe("factoryOf", () => {
  @injectable()
  class Report {
    constructor(
      @assisted() readonly title: string,
      @inject("db") readonly db,
      @inject(assisted()) readonly year: number,
      @inject(optional(assisted())) readonly draft = false,
    ) {}
  }
  const build = () => new Container().register("db", { useValue: "db" });

  it("fills the assisted dependencies in order, through aliases and wrappers", () => {
    const app = build()
      .register("alias", { useToken: Report })
      .decorate("alias", (inner) => ({ inner }));
    expect(app.resolve(factoryOf(Report))("Sales", 2026)).toEqual({
      title: "Sales",
      db: "db",
      year: 2026,
      draft: false,
    });
    expect(app.resolve(factoryOf("alias"))(undefined, 1, true).inner).toEqual({
      db: "db",
      year: 1,
      draft: true,
    });
  });

  it("never leaves an argument out silently", () => {
    const app = build()
      .register("direct", holds("transient", Report))
      .register("late", holds("transient", lazy(Report)))
      .register("kept", holds("singleton", assisted()))
      .register("fine", holds("singleton", factoryOf(Report)))
      .register("asks", { useFactory: (resolver) => resolver.resolve(Report) });
    expect(summary(app).sort()).toEqual([
      "INVALID_ARGUMENT direct Report",
      "INVALID_ARGUMENT kept",
      "INVALID_ARGUMENT late Report",
    ]);
    expect(thrown("INVALID_ARGUMENT", () => app.resolve(factoryOf(Report))("Sales")).message).toContain(
      "Argument 2",
    );
    thrown("INVALID_ARGUMENT", () => app.resolve(Report));
    thrown("INVALID_ARGUMENT", () => app.resolve(factoryOf("asks"))("Sales", 1));
  });

  it("allows recursion, and names it when it has no end", async () => {
    const app = new Container()
      .register("tree", {
        useFactory: (make, depth) => (depth ? [make(depth - 1)] : "leaf"),
        deps: [factoryOf("tree"), assisted()],
      })
      .register("slow", {
        useAsyncFactory: (make, depth) => (depth ? make(depth - 1) : "leaf"),
        deps: [awaited(factoryOf("slow")), assisted()],
      });
    expect(app.resolve(factoryOf("tree"))(2)).toEqual([["leaf"]]);
    expect(await app.resolve(awaited(factoryOf("slow")))(2)).toBe("leaf");
    thrown("CYCLE", () => app.resolve(factoryOf("tree"))(-1));
    await rejected("CYCLE", app.resolve(awaited(factoryOf("slow")))(-1));
  });

  it("gives what it makes to the holder's scope, which can release it early", async () => {
    const { log, object } = journal();
    const app = new Container().register("job", { useFactory: object, deps: [assisted()] });
    const scope = app.createScope();
    const make = scope.resolve(factoryOf("job"));
    const [first] = [make("first"), make("second"), make("third")];
    await scope.release(first);
    await scope.dispose();
    expect(log).toEqual(["first", "third", "second"]);
    thrown("DISPOSED", () => make("late"));
  });
});

describe("owned", () => {
  function build() {
    const { log, resource } = journal();
    const app = new Container()
      .register("db", resource("db", "singleton"))
      .register("unit", resource("unit", "scoped", ["db"]))
      .register("job", resource("job", "scoped", ["unit", Scope]))
      .register("worker", resource("worker", "singleton", [owned("job")]));
    return { app, log };
  }

  it("lets a singleton have a scoped service for each job, and end it early", async () => {
    const { app, log } = build();
    expect(app.validate()).toEqual([]);
    const [open] = app.resolve("worker").held;
    {
      await using first = open();
      using second = open();
      expect(first.value.held[0]).not.toBe(second.value.held[0]);
      expect(first.value.held[1].resolve("unit")).toBe(first.value.held[0]);
    }
    expect([log.splice(0), app.inspect().scopes]).toEqual([["job", "unit", "job", "unit"], []]);
    const forgotten = open();
    await app.dispose();
    await forgotten.dispose();
    expect(log).toEqual(["job", "unit", "worker", "db"]);
    thrown("DISPOSED", open);
  });

  it.each([owned("bad"), awaited(owned("bad"))])(
    "closes its scope when the build fails (%#)",
    async (handle) => {
      const { app, log } = build();
      app.register("bad", { useFactory: () => expect.unreachable(), deps: ["unit"] });
      await rejected("BUILD_FAILED", (async () => app.resolve(handle)())());
      expect([log, app.inspect().scopes]).toEqual([["unit"], []]);
    },
  );

  it("names its scope after the one that the service lives in", () => {
    const app = new Container({ scopes: ["job"] })
      .register("log", { useFactory: () => "log", scope: "job" })
      .register("task", { ...holds("scoped", "log"), scope: "job" })
      .register("worker", holds("singleton", owned("task")));
    expect(app.resolve("worker").held[0]().value.held).toEqual(["log"]);
  });

  it("is still CAPTIVE for what its own scope cannot supply", () => {
    const app = new Container()
      .register("user", { fromScope: true })
      .register("cart", { useFactory: () => 1, scope: "session" })
      .register("job", holds("scoped", "user", "cart", owned("job")))
      .register("worker", holds("singleton", owned("job")))
      .register("handler", holds("scoped", owned("job")));
    expect(summary(app)).toEqual(["CAPTIVE worker job user", "CAPTIVE worker job cart"]);
    expect(app.createScope("session").set("user", "ada").resolve("handler").held[0]().value.held[0]).toBe(
      "ada",
    );
  });

  it("opens nothing during a teardown, or past the depth limit", async () => {
    const { app } = build();
    let scope = app.createScope();
    for (let depth = 1; depth < 1024; depth++) scope = scope.createScope();
    thrown("TOO_DEEP", scope.resolve(owned("db")));
    const dispose = vi.fn(() => thrown("DISPOSED", open));
    const open = app.register("last", { useValue: 1, dispose }).resolve(owned("db"));
    await app.dispose();
    expect(dispose).toHaveReturned();
  });
});

it.each([factoryOf, owned])(
  "keeps a singleton that a product needs until the maker is disposed (%#)",
  async (modifier) => {
    const { log, resource } = journal();
    const app = new Container()
      .register("db", resource("db", "singleton"))
      .register("product", resource("product", "transient", ["db"]))
      .register("maker", resource("maker", "singleton", [modifier("product")]));
    app.resolve("maker").held[0]();
    await app.dispose();
    expect(log).toEqual(["product", "maker", "db"]);
  },
);

describe("awaited", () => {
  it("lets each kind of handle build what is async", async () => {
    const app = new Container()
      .register("db", { useAsyncFactory: async () => "db", key: "main" })
      .register("query", { useAsyncFactory: async (...args) => args, deps: ["db", assisted()] });
    thrown("ASYNC_REQUIRED", app.resolve(lazy("db")));
    expect(await app.resolve(awaited(lazy("db")))()).toBe("db");
    expect(await app.resolve(awaited(byKey("db")))("main")).toBe("db");
    expect(await app.resolve(awaited(factoryOf("query")))(1)).toEqual(["db", 1]);
    expect((await app.resolve(awaited(owned("db")))()).value).toBe("db");
    await rejected("NOT_REGISTERED", app.resolve(awaited(byKey("db")))("other"));
    thrown("INVALID_ARGUMENT", () => awaited("db"));
  });

  it("builds a lazy transient once for all calls, afresh after a failure, and keeps it past its holder", async () => {
    const { log, object, resource } = journal();
    const slow = gate();
    const useAsyncFactory = vi.fn(() => slow.promise).mockRejectedValueOnce("first");
    const app = new Container()
      .register("db", { useAsyncFactory })
      .register("holder", resource("holder", "singleton", [awaited(lazy("db"))]));
    const [get] = app.resolve("holder").held;
    await rejected("BUILD_FAILED", get());
    const calls = [get(), get()];
    await idle();
    slow.open(object("db"));
    expect(new Set([...(await Promise.all(calls)), await get()]).size).toBe(1);
    await app.dispose();
    expect([log, useAsyncFactory.mock.calls.length]).toEqual([["holder", "db"], 2]);
    await rejected("DISPOSED", get());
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

describe("owned with values", () => {
  it("lets a singleton give each job a scope with its id", async () => {
    const app = worker(owned("Job", [JobId]));
    expect(app.validate()).toEqual([]);
    const jobs = [1, 2].map((id) => app.resolve("Worker")(id));
    expect(jobs.map(({ value }) => value.id)).toEqual([1, 2]);
    for (const job of jobs) await job.dispose();
    expect(app.inspect().scopes).toEqual([]);
  });

  it("names the scope after its values, and may be awaited", async () => {
    const app = worker(awaited(owned("Job", [JobId])), { from: "job" });
    expect((await app.resolve("Worker")(7)).value.id).toBe(7);
    expect(app.inspect().scopes).toMatchObject([{ name: "job" }]);
  });

  it("is what CAPTIVE advises, with the handle on its path", () => {
    const [{ code, path, message }] = worker(owned("Job")).validate();
    expect([code, path]).toEqual(["CAPTIVE", ["Worker", "Job", "JobId"]]);
    expect(message).toContain("└─ owned(Job)");
    expect(message).toContain("Ask for owned(Job, [JobId])");
  });

  it("has its values checked", () => {
    const found = (app) => app.validate().map(({ code }) => code);
    expect(found(worker(owned("Job", [JobId, "gone"])))).toEqual(["NOT_REGISTERED"]);
    expect(found(worker(owned("Job", [JobId, "n"])).register("n", { useValue: 1 }))).toEqual([
      "INVALID_ARGUMENT",
    ]);
    expect(found(worker(owned("Job", [JobId]), { from: "job", job: { scope: "request" } }))).toEqual([
      "INVALID_ARGUMENT",
    ]);
    thrown("INVALID_ARGUMENT", () => owned("Job", [undefined]));
  });

  it("refuses a call without them, and leaves no scope open", () => {
    const app = worker(owned("Job", [JobId]));
    thrown("INVALID_ARGUMENT", () => app.resolve("Worker")());
    expect(app.inspect().scopes).toEqual([]);
  });

  it("is told apart from the handle without them, and is mocked by isolate", () => {
    const app = worker(owned("Job", [JobId]));
    thrown("MISSING_SCOPE_VALUE", app.resolve(owned("Job")));
    expect(app.resolve(owned("Job", [JobId]))(3).value.id).toBe(3);
    class Worker {
      constructor(readonly open) {}
    }
    const { subject, mockOf } = isolate(Worker, vi.fn, { deps: [owned("Job", [JobId])] });
    expect(subject.open(1).value).toBe(mockOf("Job"));
  });
});

describe("a factory that keeps its resolver", () => {
  it.each([
    ["returns", (keep) => ({ useFactory: keep })],
    ["throws", (keep) => ({ useFactory: (resolver) => keep(resolver).fail() })],
    ["is async", (keep) => ({ useAsyncFactory: async (resolver) => keep(resolver) })],
    ["waits for nothing itself", (keep) => ({ useFactory: keep, lifetime: "shared" })],
  ])("makes a new call with each later use, if it %s", async (_, provider) => {
    let kept = { resolve: undefined };
    const keep = (resolver) => {
      kept = resolver;
      return {};
    };
    const app = new Container()
      .register("perCall", { useFactory: () => ({}), deps: [], lifetime: "resolution" })
      .register("keeper", provider(keep));
    await app
      .createScope()
      .resolveAsync("keeper")
      .catch(() => {});
    expect(kept.resolve("perCall")).not.toBe(kept.resolve("perCall"));
  });
});

describe("a transient that is reached late", () => {
  it.each([
    ["lazy", lazy("part"), (get) => get()],
    ["byKey", byKey("part"), (get) => get("k")],
  ])("cannot have a commit hook if a singleton gets it through %s", (_, handle, call) => {
    class Unit {
      @onCommit() save() {}
    }
    const app = new Container()
      .register("part", { useFactory: () => new Unit(), deps: [], key: "k" })
      .register("top", { useFactory: (get) => get, deps: [handle], lifetime: "singleton" });
    expect(thrown("INVALID_ARGUMENT", () => call(app.resolve("top"))).message).toContain(
      "since top is singleton",
    );
  });

  it.each([
    ["lazy", lazy("part"), ["save", "save"]],
    ["byKey", byKey("part"), ["save"]],
  ])("is part of a pooled service only if it keeps it: %s", async (_, handle, expected) => {
    const log = [];
    const app = new Container()
      .register("part", { useFactory: () => ({}), deps: [], key: "k", commit: () => log.push("save") })
      .register("worker", { useFactory: (get) => ({ get }), deps: [handle], lifetime: "pooled" });
    await app.withScope((scope) => void scope.resolve("worker").get("k"));
    await app.withScope((scope) => void scope.resolve("worker"));
    expect(log).toEqual(expected);
  });

  it("is no part of a pooled service whose build has failed", async () => {
    const log = [];
    let attempts = 0;
    const app = new Container()
      .register("part", {
        useFactory: () => ({ attempt: ++attempts }),
        deps: [],
        commit: ({ attempt }) => log.push(attempt),
      })
      .register("worker", {
        useFactory: ({ attempt }) => (attempt > 1 ? {} : expect.unreachable()),
        deps: ["part"],
        lifetime: "pooled",
      });
    await app.withScope((scope) => {
      thrown("BUILD_FAILED", () => scope.resolve("worker"));
      scope.resolve("worker");
    });
    log.length = 0;
    await app.withScope((scope) => void scope.resolve("worker"));
    expect(log).toEqual([2]);
  });
});

describe("what a factory asks for itself", () => {
  it("shares the instances of one call with another such factory", () => {
    const asking = { useFactory: ({ resolve }) => resolve("perCall") };
    const app = new Container()
      .register("perCall", { useFactory: () => ({}), deps: [], lifetime: "resolution" })
      .register("a", asking)
      .register("top", { useFactory: (...held) => held, deps: ["a", "a"] });
    const [first, second] = app.resolve("top");
    expect(first).toBe(second);
  });

  it("is a cycle at once if it is the factory's own token", () => {
    let calls = 0;
    const app = new Container().register("a", { useFactory: () => ++calls && app.resolve("a"), deps: [] });
    expect([thrown("CYCLE", () => app.resolve("a")).path, calls]).toEqual([["a", "a"], 1]);
  });

  it("is each registration in turn for a list of handles, after a later registration too", () => {
    const app = new Container().register("n", { useValue: 1 }).register("n", { useValue: 2 });
    const handles = app.resolve(all(lazy("n")));
    app.register("other", { useValue: 0 });
    expect(handles.map((get) => get())).toEqual([1, 2]);
  });
});

describe("an argument for assisted()", () => {
  it("stays its caller's to dispose", async () => {
    let disposals = 0;
    const app = new Container().register("page", { useFactory: () => ({}), deps: [assisted()] });
    await app.withScope((scope) => void scope.resolve(factoryOf("page"))({ dispose: () => disposals++ }));
    expect(disposals).toBe(0);
  });
});
