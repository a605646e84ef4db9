import {
  Container,
  inject,
  injectable,
  lazy,
  onCommit,
  owned,
  StopSignal,
  scoped,
  singleton,
} from "scopewright";
import { describe, expect, it } from "vitest";
import { gate, idle, rejected, thrown } from "../support/helpers.js";
import { wire } from "../support/work.js";

describe("commit", () => {
  it("runs its own scope's hooks, dependents first, each once, and disposes nothing", async () => {
    const { app, log, unit } = wire();
    app
      .register("session", unit("session", { scope: "session" }))
      .register("tx", unit("tx", { deps: ["session"] }))
      .register("outbox", unit("outbox", { deps: ["tx"], lifetime: "transient", dispose: false }))
      .register("late", unit("late"));
    const scope = app.createScope("session").createScope();
    scope.resolve("outbox");
    scope.createScope().resolve("late");
    await Promise.all([scope.commit(), scope.commit()]);
    expect(log.splice(0)).toEqual(["commit outbox", "commit tx"]);
    scope.resolve("late");
    await scope.commit();
    expect(log).toEqual(["commit late"]);
  });

  it("commits a holder before what it reached late", async () => {
    const { app, log, unit } = wire();
    app.register("tx", unit("tx")).register("outbox", unit("outbox", { deps: [lazy("tx")] }));
    await app.withScope((scope) => void scope.resolve("outbox").held[0]());
    expect(log).toEqual(["commit outbox", "commit tx", "dispose outbox", "dispose tx"]);
  });

  it("runs one hook at a time, and the first failure stops it and stays", async () => {
    const { app, log, unit } = wire();
    const [slow, failure] = [gate(), new Error("conflict")];
    app
      .register("tx", unit("tx"))
      .register("outbox", unit("outbox", { deps: ["tx"], commit: () => slow.promise }));
    const scope = app.createScope();
    scope.resolve("outbox");
    const first = scope.commit();
    await idle();
    slow.fail(failure);
    await expect(first).rejects.toBe(failure);
    await expect(scope.commit()).rejects.toBe(failure);
    expect(log).toEqual([]);
  });

  it("is awaited by a disposal, which then stops it", async () => {
    const { app, log, unit } = wire();
    const slow = gate();
    app
      .register("tx", unit("tx"))
      .register("outbox", unit("outbox", { deps: ["tx"], commit: () => slow.promise }));
    const scope = app.createScope();
    scope.resolve("outbox");
    const [commit, disposal] = [rejected("DISPOSED", scope.commit()), scope.dispose()];
    await idle();
    expect(log).toEqual([]);
    slow.open();
    await Promise.all([commit, disposal, rejected("DISPOSED", scope.commit())]);
    expect(log).toEqual(["dispose outbox", "dispose tx"]);
  });

  it("finds marked methods on a class and on a factory's result, once through an alias or a proxy", async () => {
    const log = [];
    @scoped()
    class Transaction {
      constructor(@inject("name") readonly name) {}
      @onCommit() async commit() {
        log.push(this.name);
      }
    }
    const app = new Container()
      .register("name", { useValue: "class" })
      .register("same", { useFactory: (it) => it, deps: [Transaction] })
      .register("made", { useFactory: () => new Transaction("factory"), lifetime: "scoped" })
      .decorate("made", (inner) => new Proxy(inner, {}))
      .register("outer", { useFactory: () => new Transaction("outer"), scope: "session" })
      .register("borrowed", { useFactory: (it) => it, deps: ["outer"] })
      .register("set", { fromScope: true, commit: (it) => log.push(it) });
    await app.createScope("session").withScope((scope) => {
      for (const name of ["same", "made", "borrowed"]) scope.resolve(name);
      scope.set("set", "replaced").set("set", "value");
    });
    expect(log).toEqual(["value", "factory", "class"]);
  });

  it("runs a pooled instance's hook for each scope that borrows it", async () => {
    const { app, log, unit } = wire();
    app
      .register("connection", unit("connection", { lifetime: "pooled" }))
      .register("outbox", unit("outbox", { deps: ["connection"], dispose: false }));
    for (const _ of [1, 2]) await app.withScope((scope) => void scope.resolve("outbox"));
    await app.withScope(() => {});
    expect(log).toEqual([1, 2].flatMap(() => ["commit outbox", "commit connection"]));
  });

  it("leaves out a transient that was released", async () => {
    const { app, log, unit } = wire();
    await app
      .register("draft", unit("draft", { lifetime: "transient" }))
      .withScope((scope) => scope.release(scope.resolve("draft")));
    expect(log).toEqual(["dispose draft"]);
  });

  it("is refused on what no scope would commit", () => {
    const { app, unit } = wire();
    @singleton()
    class Marked {
      @onCommit() commit() {}
    }
    @injectable()
    class Part {
      @onCommit() commit() {}
    }
    thrown("INVALID_ARGUMENT", () => app.register("a", unit("a", { lifetime: "singleton" })));
    thrown("INVALID_ARGUMENT", () => app.register("a", unit("a", { lifetime: "shared", sharedBy: "key" })));
    thrown("INVALID_ARGUMENT", () => app.register("a", { useValue: 1, commit() {} }));
    app.register(Marked).register("holder", { useFactory: () => 1, deps: [Part], lifetime: "singleton" });
    expect(app.validate().map(({ code, path }) => [code, ...path].join(" "))).toEqual([
      "INVALID_ARGUMENT Marked",
      "INVALID_ARGUMENT holder Part",
    ]);
    thrown("INVALID_ARGUMENT", () =>
      app.register("made", { useFactory: () => new Part(), lifetime: "singleton" }).resolve("made"),
    );
  });
});

describe("withScope", () => {
  it("never commits work that has thrown, and rejects with a commit's failure after disposing", async () => {
    const { app, log, unit } = wire();
    app.register("tx", unit("tx")).register("bad", unit("bad", { commit: () => Promise.reject("conflict") }));
    await expect(app.withScope((scope) => scope.resolve("tx") && Promise.reject("failed"))).rejects.toBe(
      "failed",
    );
    await expect(app.withScope((scope) => scope.resolve("bad"))).rejects.toBe("conflict");
    expect(log).toEqual(["dispose tx", "dispose bad"]);
  });

  it("does not pass off work as done when its scope was disposed uncommitted", async () => {
    const { app, unit } = wire();
    app.register("tx", unit("tx"));
    await rejected(
      "DISPOSED",
      app.withScope((scope) => scope.resolve("tx") && scope.dispose()),
    );
    expect(await app.withScope((scope) => scope.dispose().then(() => "nothing to commit"))).toBe(
      "nothing to commit",
    );
  });
});

it("commits what owned gives only when asked", async () => {
  const { app, log, unit } = wire();
  const open = app.register("tx", unit("tx")).resolve(owned("tx"));
  await open().dispose();
  await open().commit();
  expect(log).toEqual(["dispose tx", "commit tx"]);
});

describe("StopSignal", () => {
  it("fires when dispose is called, before any stop hook, in child containers too", async () => {
    const seen = [];
    const app = new Container();
    const [child, sibling] = [app.createChild(), app.createChild()];
    const signals = [app, child, sibling].map((each) => each.createScope().resolve(StopSignal));
    app.register("worker", {
      useFactory: (signal) => signal,
      deps: [StopSignal],
      lifetime: "singleton",
      stop: () => seen.push(signals.map(({ aborted }) => aborted)),
    });
    await app.start();
    await app.createScope().dispose();
    await sibling.dispose();
    seen.push(signals.map(({ aborted }) => aborted));
    expect(app.fork().resolve(StopSignal)).not.toBe(app.resolve("worker"));
    await app.dispose();
    expect(seen).toEqual([
      [false, false, true],
      [true, true, true],
    ]);
  });

  it("has fired for one who first asks during the stop", async () => {
    let aborted: boolean;
    const app = new Container();
    await app.register("a", { useValue: 1, stop: () => ({ aborted } = app.resolve(StopSignal)) }).start();
    await app.dispose();
    expect(aborted).toBe(true);
  });
});
