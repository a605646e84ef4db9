// Committing a scope: the order, the failures, and what withScope and owned do.
import {
  Container,
  factoryOf,
  inject,
  injectable,
  lazy,
  onCommit,
  owned,
  scoped,
  singleton,
} from "scopewright";
import { describe, expect, it } from "vitest";
import { gate, idle, rejected, thrown } from "../support/helpers.js";
import { thenable, wire } from "../support/work.js";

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

describe("dependents go first", () => {
  it("also one that a hook builds", async () => {
    const { app, log, unit } = wire();
    const commit = ({ held }) => held[0]() && log.push("commit orders");
    app
      .register("tx", unit("tx"))
      .register("outbox", unit("outbox", { deps: ["tx"] }))
      .register("orders", unit("orders", { deps: [lazy("outbox"), "tx"], commit }));
    await app.withScope((scope) => scope.resolve("orders"));
    expect(log.slice(0, 3)).toEqual(["commit orders", "commit outbox", "commit tx"]);
  });

  it("also one that may yet reach its dependency through something that it makes", async () => {
    const { app, log, unit } = wire();
    app
      .register("tx", unit("tx"))
      .register("row", { useFactory: (tx) => tx, deps: [lazy("tx")] })
      .register("batch", unit("batch", { deps: [factoryOf("row")] }));
    await app.withScope((scope) => [scope.resolve("batch"), scope.resolve("tx")]);
    expect(log).toEqual(["commit batch", "commit tx", "dispose batch", "dispose tx"]);
  });

  it("among the instances of two transients", async () => {
    const { app, log, unit } = wire();
    for (const name of ["a", "b"]) app.register(name, unit(name, { lifetime: "transient", dispose: false }));
    await app.withScope((scope) => [..."abaab"].map((name) => scope.resolve(name)));
    expect(log).toEqual([..."baaba"].map((name) => `commit ${name}`));
  });
});

describe("a thenable", () => {
  it("is awaited from a commit, start or stop hook", async () => {
    const { app, log, unit } = wire();
    const query = (name) => () => thenable(() => log.push(name));
    app
      .register("tx", unit("tx", { commit: query("commit") }))
      .register("schema", { useValue: 1, start: query("start"), stop: query("stop") });
    await app.start();
    await app.withScope((scope) => scope.resolve("tx"));
    await app.dispose();
    expect(log).toEqual(["start", "commit", "dispose tx", "stop"]);
  });

  it("from a disposer is warned of, once", async () => {
    const { app, log, unit, warnings } = wire();
    app.register("tx", unit("tx", { dispose: () => thenable(() => log.push("rollback")) }));
    for (const _ of [1, 2]) await app.withScope((scope) => scope.resolve("tx"));
    expect(log).toEqual(["commit tx", "commit tx"]);
    expect(warnings.map(({ code }) => code)).toEqual(["NOT_AWAITED"]);
  });
});

it("fails a commit whose hook the disposal has given up waiting for", async () => {
  const { app, unit } = wire();
  const slow = gate();
  app
    .register("tx", unit("tx"))
    .register("outbox", unit("outbox", { deps: ["tx"], commit: () => slow.promise }));
  const scope = app.createScope();
  scope.resolve("outbox");
  const commit = scope.commit();
  await rejected("DISPOSE_FAILED", scope.dispose({ timeout: 1 }));
  slow.open();
  await rejected("DISPOSED", commit);
});

it("does not pass off work as done when a pooled instance went back uncommitted", async () => {
  const { app, unit } = wire();
  app.register("connection", unit("connection", { lifetime: "pooled" }));
  await rejected(
    "DISPOSED",
    app.withScope((scope) => scope.resolve("connection") && scope.dispose()),
  );
  app.register("plain", { useFactory: () => ({}), lifetime: "pooled" });
  await app.withScope((scope) => scope.resolve("plain") && scope.dispose());
});

it("refuses to set a value again once an inner scope has built with the old one", () => {
  const { app, unit } = wire();
  app.register("tenant", { fromScope: true }).register("tx", unit("tx", { deps: ["tenant"] }));
  const outer = app.createScope().set("tenant", "a");
  outer.createScope().set("tenant", "own").resolve("tx");
  outer.set("tenant", "b").createScope().resolve("tx");
  thrown("IN_USE", () => outer.set("tenant", "c"));
});

describe("a commit", () => {
  it("has run hooks that give no promise by the time that it returns", () => {
    const { app, log, unit } = wire();
    const scope = app
      .register("a", unit("a"))
      .register("b", unit("b", { deps: ["a"] }))
      .createScope();
    scope.resolve("b");
    scope.commit();
    expect(log).toEqual(["commit b", "commit a"]);
  });

  it("runs no more hooks once the container has begun to close its scopes", async () => {
    const { app, log, unit } = wire();
    const [saving, closing] = [gate(), gate()];
    app.register("a", unit("a")).register("b", unit("b", { deps: ["a"], commit: () => saving.promise }));
    app.register("slow", unit("slow", { dispose: () => closing.promise }));
    const scope = app.createScope();
    scope.resolve("b");
    app.createScope().resolve("slow");
    const commit = rejected("DISPOSED", scope.commit());
    const disposal = app.dispose();
    saving.open();
    expect((await commit).message).toContain("being disposed");
    closing.open();
    await disposal;
    expect(log).toEqual(["dispose b", "dispose a"]);
  });

  it("says that the scope is gone, if its disposal has given up on a hook", async () => {
    const { app, unit } = wire();
    const saving = gate();
    app.register("a", unit("a")).register("b", unit("b", { deps: ["a"], commit: () => saving.promise }));
    const scope = app.createScope();
    scope.resolve("b");
    const commit = rejected("DISPOSED", scope.commit());
    await rejected("DISPOSE_FAILED", scope.dispose({ timeout: 1 }));
    saving.open();
    expect((await commit).message).not.toContain("being disposed");
  });

  it("of the container may come from a stop hook", async () => {
    const { app, log, unit } = wire();
    app.register("row", unit("row", { lifetime: "transient" })).resolve("row");
    await app
      .register("job", { useFactory: () => ({}), lifetime: "singleton", stop: () => app.commit() })
      .start();
    await app.dispose();
    expect(log).toEqual(["commit row", "dispose row"]);
  });
});

describe("a pooled instance", () => {
  function pooled(handle) {
    const wired = wire();
    const { app, unit } = wired;
    app.register("part", unit("part", { lifetime: "transient" }));
    app.register("pooled", { useFactory: (get) => ({ get }), deps: [handle("part")], lifetime: "pooled" });
    return { ...wired, borrow: (use) => app.withScope((scope) => use(scope.resolve("pooled"), scope)) };
  }

  it("commits what lazy has given it, for each later borrower too", async () => {
    const { log, borrow } = pooled(lazy);
    await borrow(({ get }) => get());
    await borrow(() => {});
    expect(log).toEqual(["commit part", "commit part"]);
  });

  it("commits once what lazy has given it between two borrowers", async () => {
    const { log, borrow } = pooled(lazy);
    (await borrow(({ get }) => get))();
    await borrow(() => {});
    expect(log).toEqual(["commit part"]);
  });

  it("commits what a hook of the scope has it make", async () => {
    const { app, log, unit } = pooled(factoryOf);
    app.register("outbox", unit("outbox", { deps: ["pooled"], commit: ({ held }) => void held[0].get() }));
    await app.withScope((scope) => scope.resolve("outbox"));
    expect(log).toEqual(["commit part", "dispose outbox"]);
  });

  it("that has no hooks keeps no other from running", async () => {
    const { app, log, unit } = pooled(lazy);
    await app.register("tx", unit("tx")).withScope((scope) => [scope.resolve("tx"), scope.resolve("pooled")]);
    expect(log).toEqual(["commit tx", "dispose tx"]);
  });
});

it("tells onEvent of a commit hook that throws at once", async () => {
  const events = [];
  const { app, unit } = wire({ onEvent: (event) => events.push(event) });
  const error = new Error("conflict");
  const commit = () => {
    throw error;
  };
  app.register("tx", unit("tx", { commit }));
  await expect(app.withScope((scope) => scope.resolve("tx"))).rejects.toBe(error);
  expect(events.filter(({ kind }) => kind === "commit")).toMatchObject([{ error }]);
});
