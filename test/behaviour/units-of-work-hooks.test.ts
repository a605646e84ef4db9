// Which commit hooks run, and that each runs once.
import {
  AfterCommit,
  all,
  byKey,
  Container,
  defineModule,
  factoryOf,
  lazy,
  onCommit,
  onStart,
  owned,
  postConstruct,
  Scope,
} from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { gate, idle, rejected, thrown } from "../support/helpers.js";
import { wire } from "../support/work.js";

function hooked(log) {
  class Unit {
    constructor(readonly name = "unit") {}
    @onCommit() save() {
      log.push(this.name);
    }
  }
  return Unit;
}

describe("each hook runs once", () => {
  it("for each wrapper that has one of its own", async () => {
    const { app, log } = wire();
    const Buffered = hooked(log);
    for (const key of ["a", "b"]) app.register("sink", { useFactory: () => key, lifetime: "scoped", key });
    app.decorate("sink", (inner) => new Buffered(inner));
    await app.withScope((scope) => scope.resolve(all("sink")));
    expect(log).toEqual(["b", "a"]);
  });

  it.each([
    ["a proxy", (inner) => new Proxy(inner, {})],
    ["an heir", (inner) => Object.create(inner)],
    ["the object itself", (inner) => inner],
  ])("behind %s, from a wrapper or from a factory", async (_, view) => {
    const { app, log, unit } = wire();
    app
      .register("class", { useClass: hooked(log), deps: [], lifetime: "scoped" })
      .register("option", unit("option", { dispose: false }))
      .register("viewed", { useFactory: view, deps: ["class"] });
    for (const name of ["class", "option"]) app.decorate(name, view);
    app.decorate("viewed", (inner) => inner);
    await app.withScope((scope) => ["viewed", "option"].map((name) => scope.resolve(name)));
    expect(log).toEqual(["commit option", "unit"]);
  });

  it("for each registration that gives one object", async () => {
    const { app, log, unit } = wire();
    const object = {};
    for (const name of ["a", "b"])
      app.register(name, unit(name, { useFactory: () => object, dispose: false }));
    await app.withScope((scope) => [scope.resolve("a"), scope.resolve("b")]);
    expect(log).toEqual(["commit b", "commit a"]);
  });

  it("each time that a pool of the user's gives an object out, but not twice while it is out", async () => {
    const { app, log } = wire();
    const connection = new (hooked(log))();
    app.register("connection", { useFactory: () => connection });
    const scope = app.createScope();
    for (const _ of [1, 2]) {
      scope.resolve("connection");
      scope.createScope().resolve("connection");
      scope.resolve("connection");
      await scope.commit();
    }
    await app.withScope((other) => other.resolve("connection"));
    expect(log).toEqual(["unit", "unit", "unit"]);
  });

  describe.each([
    ["an object", (unit) => unit],
    ["a proxy of an object", (unit) => new Proxy(unit, {})],
  ])("for %s that a factory hands on", (_, view) => {
    const ROUTES = {
      "a dependency": { useFactory: view, deps: ["unit"] },
      "a dependency's part": { useFactory: ({ unit }) => view(unit), deps: ["holder", "other"] },
      "a resolver": { useFactory: ({ resolve }) => view(resolve("unit")) },
      "the scope": { useFactory: (scope) => view(scope.resolve("unit")), deps: [Scope, "other"] },
      "an async factory": { useAsyncFactory: async (unit) => view(unit), deps: ["unit"] },
    };
    const SPANS = [{ lifetime: "scoped" }, { scope: "outer" }, { lifetime: "pooled" }];
    it.each(Object.keys(ROUTES))("from %s, before or after its commit", async (route) => {
      for (const span of SPANS)
        for (const commitsFirst of [false, true]) {
          const { app, log } = wire();
          app
            .register("unit", { useClass: hooked(log), deps: [], ...span })
            .register("holder", { useFactory: (unit) => ({ unit }), deps: ["unit"] })
            .register("other", { useValue: 1 })
            .register("handed", ROUTES[route]);
          const outer = app.createScope("outer");
          await outer.withScope(async (scope) => {
            scope.resolve("unit");
            if (commitsFirst) await Promise.all([scope.commit(), outer.commit()]);
            await scope.resolveAsync("handed");
          });
          await outer.commit();
          expect(log, JSON.stringify([span, commitsFirst])).toEqual(["unit"]);
        }
    });
  });

  it("for an object that another registration gives out anew, after its commit or its scope's end", async () => {
    const { app, log } = wire();
    const connection = new (hooked(log))();
    app
      .register("other", { useValue: 1 })
      .register("first", { useFactory: () => connection, deps: [] })
      .register("unrelated", { useAsyncFactory: async () => connection, deps: ["other"] })
      .register("related", { useFactory: () => connection, deps: [Scope] });
    await app.withScope(async (scope) => {
      scope.resolve("first");
      await scope.commit();
      await scope.resolveAsync("unrelated");
    });
    await app.withScope((scope) => scope.resolve("related"));
    await app.withScope((scope) =>
      scope.release(scope.resolve("first")).then(() => scope.resolve("related")),
    );
    expect(log).toHaveLength(4);
  });

  it("for each registration of a transient that gives one object, however often it is asked", async () => {
    const { app, log, unit } = wire();
    const object = {};
    const options = { useFactory: () => object, lifetime: "transient", dispose: false };
    app.register("a", unit("a", options)).register("b", unit("b", { ...options, deps: ["a"] }));
    await app.withScope(async (scope) => {
      for (const name of "abab") scope.resolve(name);
      await scope.commit();
      await scope.release(scope.resolve("b"));
      scope.resolve("b");
    });
    expect(log).toEqual([..."baba"].map((name) => `commit ${name}`));
  });

  it("in its own scope only, for an object that a factory takes from `owned`", async () => {
    const { app, log } = wire();
    app
      .register("unit", { useClass: hooked(log), deps: [], lifetime: "scoped" })
      .register("taken", { useFactory: (open) => open().value, deps: [owned("unit")] });
    await app.withScope((scope) => scope.resolve("taken"));
    expect(log).toEqual([]);
  });

  it("when a hook commits a scope that it has opened", async () => {
    const { app, log, unit } = wire();
    const commit = () => app.withScope((scope) => scope.resolve("tx"));
    await app
      .register("tx", unit("tx"))
      .register("a", unit("a", { commit }))
      .withScope((scope) => scope.resolve("a"));
    const inner = app.createScope();
    inner.resolve("tx");
    await app
      .register("b", unit("b", { commit: () => inner.commit() }))
      .withScope((scope) => scope.resolve("b"));
    expect(log.filter((entry) => entry === "commit tx")).toHaveLength(2);
  });

  it("for a proxy of the older of two instances", async () => {
    const { app, log } = wire();
    let count = 0;
    const Unit = hooked(log);
    app
      .register("unit", { useFactory: () => new Unit(++count), deps: [] })
      .register("older", { useFactory: (older) => new Proxy(older, {}), deps: ["unit", "unit"] });
    await app.withScope((scope) => scope.resolve("older"));
    expect(log).toEqual([2, 1]);
  });

  it("for each of two frozen instances that look alike, and once for a proxy of one", async () => {
    const { app, log } = wire();
    const Unit = hooked(log);
    for (const name of "ab") app.register(name, { useFactory: () => Object.freeze(new Unit()), deps: [] });
    app.decorate("b", (inner) => new Proxy(inner, {}));
    await app.withScope((scope) => [scope.resolve("a"), scope.resolve("b")]);
    expect(log).toEqual(["unit", "unit"]);
  });

  it("for a scope value that is declared again, or set again", async () => {
    const { app, log } = wire();
    const declared = (name) => ({ fromScope: true, commit: () => log.push(name) });
    const child = app.register("tx", declared("parent")).createChild().register("tx", declared("child"));
    const tx = {};
    await child.withScope(async (scope) => {
      await scope.set("tx", tx).commit();
      await scope.set("tx", tx).withScope((inner) => inner.set("tx", tx));
    });
    expect(log).toEqual(["child"]);
  });

  it("for each borrower of a pooled instance, for what that has made while it was built", async () => {
    const { app, log, unit } = wire();
    const useFactory = (make, scope) => [make(), scope.resolve("part")];
    app
      .register("part", unit("part", { lifetime: "transient", dispose: false }))
      .register("worker", { useFactory, deps: [factoryOf("part"), Scope], lifetime: "pooled" });
    await expect(app.withScope((scope) => scope.resolve("worker") && Promise.reject("no"))).rejects.toBe(
      "no",
    );
    for (const _ of [1, 2]) await app.withScope((scope) => scope.resolve("worker"));
    expect(log).toHaveLength(4);
  });

  it("for a scope value that a module declares in private too", async () => {
    const { app, log } = wire();
    const options = { fromScope: true, commit: () => log.push("commit"), dispose: () => log.push("dispose") };
    app.load(defineModule({ name: "m", providers: (module) => module.register("tx", options), exports: [] }));
    app.register("tx", { fromScope: true });
    await app.withScope((scope) => scope.set("tx", {}));
    expect(log).toEqual(["commit", "dispose"]);
  });

  it("when a second commit joins the first, or a hook commits its own scope", async () => {
    const { app, log, unit } = wire();
    const slow = gate();
    app
      .register("tx", unit("tx", { commit: () => slow.promise.then(() => log.push("tx")) }))
      .register("eager", unit("eager", { deps: ["tx"], commit: () => scope.commit() }));
    const scope = app.createScope();
    scope.resolve("eager");
    const both = [scope.commit(), idle().then(() => scope.commit())].map((each) => each.then(() => [...log]));
    await idle();
    await idle();
    slow.open();
    expect(await Promise.all(both)).toEqual([["tx"], ["tx"]]);
  });
});

describe("no hook runs", () => {
  it("for an instance whose postConstruct has failed", async () => {
    const { app, log } = wire();
    let attempts = 0;
    class Transaction {
      attempt = ++attempts;
      @postConstruct() async begin() {
        if (this.attempt === 1) throw new Error("no connection");
      }
      @onCommit() commit() {
        log.push(this.attempt);
      }
    }
    app.register(Transaction, { lifetime: "scoped" });
    await app.withScope((scope) =>
      scope.resolveAsync(Transaction).catch(() => scope.resolveAsync(Transaction)),
    );
    expect(log).toEqual([2]);
  });

  it("for what a pooled instance has made for an earlier borrower", async () => {
    const { app, log, unit } = wire();
    app
      .register("write", unit("write", { lifetime: "transient", dispose: false }))
      .register("part", unit("part", { lifetime: "transient", dispose: false }))
      .register("worker", {
        useFactory: (make) => ({ make }),
        deps: [factoryOf("write"), "part"],
        lifetime: "pooled",
      });
    const failing = app.withScope((scope) => scope.resolve("worker").make() && Promise.reject("failed"));
    await expect(failing).rejects.toBe("failed");
    await app.withScope((scope) => scope.resolve("worker"));
    expect(log.splice(0)).toEqual(["commit part"]);
    await app.withScope((scope) => scope.resolve("worker").make());
    await app.withScope((scope) => scope.resolve("worker"));
    expect(log).toEqual(["commit write", "commit part", "commit part"]);
  });

  it("for a released part of a pooled instance, but one does for what it makes again", async () => {
    const { app, log, unit } = wire();
    const object = {};
    const transient = { lifetime: "transient", dispose: false };
    const useFactory = (part, make, scope) => ({ make, drop: () => scope.release(part) });
    app
      .register("part", unit("part", transient))
      .register("write", unit("write", { ...transient, useFactory: () => object }))
      .register("worker", { useFactory, deps: ["part", factoryOf("write"), Scope], lifetime: "pooled" });
    const scope = app.createScope();
    scope.resolve("worker").make();
    await scope.resolve("worker").drop();
    await scope.dispose();
    await app.withScope((next) => next.resolve("worker").make());
    expect(log).toEqual(["commit write"]);
  });

  it.each(["scope", "container"])(
    "after the %s has been told to roll back, though a task is waiting",
    async (which) => {
      const { app, log, unit } = wire();
      const slow = gate();
      app
        .register("tx", unit("tx"))
        .register("outbox", unit("outbox", { deps: ["tx"], commit: () => slow.promise }));
      const scope = app.createScope();
      scope.resolve("outbox");
      if (which === "scope") scope.resolve(AfterCommit)(() => log.push("task"));
      const ends = [rejected("DISPOSED", scope.commit()), (which === "scope" ? scope : app).dispose()];
      slow.open();
      await Promise.all(ends);
      expect(log).toEqual(["dispose outbox", "dispose tx"]);
    },
  );

  it.each([
    ["an object", () => ({})],
    ["a primitive", () => 7],
  ])("for %s with no disposer that was released", async (_, useFactory) => {
    const { app, log, unit } = wire();
    app.register("draft", unit("draft", { useFactory, lifetime: "transient", dispose: false }));
    await app.withScope((scope) => scope.release([scope.resolve("draft"), scope.resolve("draft")][0]));
    expect(log).toEqual(["commit draft"]);
  });

  it("for any layer of a wrapped transient that was released", async () => {
    const { app, log, unit } = wire();
    app
      .register("draft", unit("draft", { lifetime: "transient" }))
      .decorate("draft", () => new (hooked(log))());
    await app.withScope((scope) => scope.release(scope.resolve("draft")).then(() => log.push("released")));
    expect(log).toEqual(["released", "dispose draft"]);
  });
});

describe("a hook that could never run", () => {
  it.each([
    ["lazy", lazy],
    ["factoryOf", factoryOf],
    ["byKey", byKey],
  ])("is found by validate behind %s", (_, modifier) => {
    const { app, unit } = wire();
    app.register("write", unit("write", { lifetime: "transient", key: "key" })).register("holder", {
      useFactory: (get) => ({ get }),
      deps: [modifier("write")],
      lifetime: "singleton",
    });
    expect(app.validate().map(({ code }) => code)).toEqual(["INVALID_ARGUMENT"]);
    thrown("INVALID_ARGUMENT", () => app.resolve("holder").get("key"));
  });

  it("is refused when a singleton's resolver builds it, at once or later", () => {
    const { app, unit } = wire();
    app
      .register("write", unit("write", { lifetime: "transient" }))
      .register("now", { useFactory: ({ resolve }) => resolve("write"), lifetime: "singleton" })
      .register("later", { useFactory: (resolver) => ({ resolver }), lifetime: "singleton" });
    thrown("INVALID_ARGUMENT", () => app.resolve("now"));
    thrown("INVALID_ARGUMENT", () => app.resolve("later").resolver.resolve("write"));
  });

  it("is refused behind one of several keys only when that key is asked for", () => {
    const { app, unit } = wire();
    app
      .register("write", unit("write", { lifetime: "transient", key: "hooked" }))
      .register("write", { useFactory: () => "plain", key: "plain" })
      .register("holder", { useFactory: (get) => get, deps: [byKey("write")], lifetime: "singleton" });
    expect(app.resolve("holder")("plain")).toBe("plain");
    thrown("INVALID_ARGUMENT", () => app.resolve("holder")("hooked"));
  });

  it("is refused if its decorator lacks the parentheses", () => {
    thrown("INVALID_ARGUMENT", () => {
      class Transaction {
        @onCommit commit() {}
      }
      return Transaction;
    });
  });

  it.each([() => {}, idle])(
    "is warned of, once, if a task builds it after a commit by hand (%#)",
    async (wait) => {
      const { app, unit, warnings } = wire();
      app.register("late", unit("late"));
      for (const _ of [1, 2]) {
        await using scope = app.createScope();
        scope.resolve(AfterCommit)(() => wait()?.then(() => scope.resolve("late")) ?? scope.resolve("late"));
        await scope.commit();
      }
      expect(warnings.map(({ code }) => code)).toEqual(["NOT_COMMITTED"]);
    },
  );

  it("is warned of if it is built between the last commit and the disposal", async () => {
    const { app, unit, warnings } = wire();
    app.register("tx", unit("tx")).register("late", unit("late"));
    await app.withScope(
      (scope) => scope.resolve("tx") && scope.resolve(AfterCommit)(() => scope.resolve("late")),
    );
    expect(warnings.map(({ code, path }) => [code, ...path])).toEqual([["NOT_COMMITTED", "late"]]);
  });

  it("is not warned of after a rollback", async () => {
    const { app, unit, warnings } = wire();
    const scope = app.register("tx", unit("tx")).register("late", unit("late")).createScope();
    scope.resolve(AfterCommit)(() => scope.resolve("late"));
    await scope.commit();
    await idle();
    scope.resolve(AfterCommit)(() => {});
    await scope.commit();
    await idle();
    scope.resolve("tx");
    await scope.dispose();
    expect(warnings).toEqual([]);
  });
});

describe("a hook whose first await is its own owner's disposal ends", () => {
  it("in a commit, which succeeds only if that hook was the last", async () => {
    const { app, log, unit } = wire();
    let scope = app.createScope();
    app
      .register("tx", unit("tx"))
      .register("quitter", unit("quitter", { commit: async () => await scope.dispose() }));
    scope.resolve("tx");
    scope.resolve("quitter");
    await rejected("DISPOSED", scope.commit());
    await scope.dispose();
    scope = app.createScope();
    scope.resolve("quitter");
    await scope.commit();
    await scope.dispose();
    expect(log).toEqual(["dispose quitter", "dispose tx", "dispose quitter"]);
  });

  it("in a start", async () => {
    const app = new Container();
    class Quitter {
      @onStart() async start() {
        await app.dispose();
      }
    }
    await rejected("START_FAILED", app.register(Quitter, { lifetime: "singleton" }).start());
    await app.dispose();
    expect(app.disposed).toBe(true);
  });
});

describe("a hook that disposes", () => {
  it.each([
    ["returns", () => {}],
    ["throws", () => expect.unreachable()],
  ])("its own scope, and then %s, has a promise for the whole disposal", async (_, end) => {
    const { app, log, unit } = wire();
    let disposal: Promise<void>;
    const commit = () => {
      disposal = scope.dispose();
      end();
    };
    const dispose = () => idle().then(() => log.push("closed"));
    const scope = app.register("tx", unit("tx", { commit, dispose })).createScope();
    scope.resolve("tx");
    scope.commit().catch(() => {});
    await disposal;
    expect(log).toEqual(["closed"]);
  });

  it("another scope waits for that", async () => {
    const { app, log, unit } = wire();
    app.register("slow", unit("slow", { dispose: () => idle().then(() => log.push("closed")) }));
    const other = app.createScope();
    other.resolve("slow");
    app.register("tx", unit("tx", { commit: () => other.dispose().then(() => log.push("saved")) }));
    await app.withScope((scope) => scope.resolve("tx"));
    expect(log).toEqual(["closed", "saved", "dispose tx"]);
  });
});

describe("the hooks that run", () => {
  async function commitOf(prepare) {
    const log = [];
    const app = new Container();
    prepare(app, hooked(log), log);
    await app.withScope((scope) => scope.resolve("unit"));
    return log;
  }

  /** It has its own class, and shows the inner object's members too. */
  const showing = (own, inner) => new Proxy(own, { has: (_, name) => name in own || name in inner });

  /** How many hooks run for an instance and its wrapper. */
  const countWith = async (make, wrap) =>
    (
      await commitOf((app, Unit) =>
        app.register("unit", { useFactory: () => make(Unit) }).decorate("unit", (inner) => wrap(Unit, inner)),
      )
    ).length;
  const open = (Unit) => new Unit();
  const frozen = (Unit, name = undefined) => Object.freeze(new Unit(name));

  it.each([
    ["a second instance", open, open],
    ["a proxy of a second instance", open, (Unit) => new Proxy(new Unit(), {})],
    [
      "a subclass that shows the inner object",
      open,
      (Unit, inner) => showing(new (class extends Unit {})(), inner),
    ],
    ["a proxy of a frozen instance that differs", frozen, (Unit) => new Proxy(frozen(Unit, "other"), {})],
    [
      "a proxy of a frozen instance with more to it",
      frozen,
      (Unit) => new Proxy(Object.freeze(Object.assign(new Unit(), { more: 1 })), {}),
    ],
    [
      "a proxy of an instance that is not frozen as the inner one is",
      frozen,
      (Unit) => new Proxy(new Unit(), {}),
    ],
  ])("include those of a wrapper that is %s", async (_, make, wrap) => {
    expect(await countWith(make, wrap)).toBe(2);
  });

  it("do not include those of a frozen object's proxy, where the runtime cannot tell a proxy", async () => {
    using _ = process.getBuiltinModule && vi.spyOn(process, "getBuiltinModule").mockReturnValue(undefined);
    expect(await countWith(frozen, (_Unit, inner) => new Proxy(inner, {}))).toBe(1);
  });

  it("include a result's own, though its dependency shows through it", async () => {
    const log = await commitOf((app, Unit, log) => {
      const Other = hooked(log);
      app.register("inner", { useFactory: () => new Unit("inner") });
      app.register("unit", { useFactory: (inner) => showing(new Other("outer"), inner), deps: ["inner"] });
    });
    expect(log).toEqual(["outer", "inner"]);
  });

  it("are one for each registration that gives an object, however often it does", async () => {
    const log = await commitOf((app, _Unit, log) => {
      const object = {};
      for (const name of ["a", "b"])
        app.register(name, { useFactory: () => object, commit: () => log.push(name) });
      app.register("unit", { useFactory: () => undefined, deps: ["a", "b", "a"] });
    });
    expect(log).toEqual(["b", "a"]);
  });

  it("do not include the methods of a scope value that has only a dispose option", async () => {
    const log = [];
    const app = new Container().register("given", { fromScope: true, dispose() {} });
    await app.withScope((scope) => scope.set("given", new (hooked(log))()));
    expect(log).toEqual([]);
  });
});
