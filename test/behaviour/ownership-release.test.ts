// Releasing a transient early.

import { Container } from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { eitherWay, gate, idle, journal, rejected } from "../support/helpers.js";
import { wire } from "../support/work.js";

const disposing = (dispose, lifetime = "transient", deps = []) => ({
  useFactory: () => ({}),
  dispose,
  lifetime,
  deps,
});

describe("release", () => {
  it("disposes one transient at once, and not again", async () => {
    const { log, resource } = journal();
    const app = new Container().register("a", resource("a")).register("b", resource("b"));
    const [a] = [app.resolve("a"), app.resolve("b")];
    app.release(a);
    expect(log).toEqual(["a"]);
    await app.release(a);
    await app.release({});
    await app.dispose();
    expect(log).toEqual(["a", "b"]);
  });

  it("refuses a shared instance, and one of an outer scope", async () => {
    const { log, object, resource } = journal();
    const app = new Container()
      .register("one", resource("one", "singleton"))
      .register("t", resource("t"))
      .register("value", { useValue: object("value"), dispose: vi.fn() });
    for (const name of ["one", "value"]) await rejected("INVALID_ARGUMENT", app.release(app.resolve(name)));
    await rejected("INVALID_ARGUMENT", app.createScope().createScope().release(app.resolve("t")));
    expect(log).toEqual([]);
  });

  it("holds back the teardown, and reports its own failure", async () => {
    const { log, resource } = journal();
    const slow = gate();
    const app = new Container().register("db", resource("db")).register(
      "t",
      disposing(() => slow.promise, "transient", ["db"]),
    );
    const release = rejected("DISPOSE_FAILED", app.release(app.resolve("t")));
    const disposal = app.dispose();
    await idle();
    expect(log).toEqual([]);
    slow.fail("failed");
    expect((await release).errors).toEqual(["failed"]);
    await disposal;
    expect(log).toEqual(["db"]);
  });

  it("warns once when a container has piled up 10,000 transients of one token", () => {
    const { resource } = journal();
    const onWarning = vi.fn();
    const app = new Container({ onWarning })
      .register("t", resource("t"))
      .register("plain", { useFactory: () => ({}) });
    const scope = app.createScope();
    for (let count = 0; count < 9_999; count++) {
      for (const name of ["t", "plain", "plain"]) app.resolve(name);
      scope.resolve("t");
    }
    app.release(app.resolve("plain"));
    expect(onWarning).not.toHaveBeenCalled();
    for (let count = 0; count < 3; count++) app.release(app.resolve("t"));
    for (let count = 0; count < 11_000; count++) app.resolve("t");
    expect(onWarning.mock.calls.map(([{ code, path }]) => [code, path])).toEqual([
      ["TRANSIENT_PILE_UP", ["t"]],
    ]);
  });

  it("does not count released transients towards the warning", () => {
    const onWarning = vi.fn();
    const app = new Container({ onWarning }).register("t", journal().resource("t"));
    for (let count = 0; count < 10_001; count++) app.release(app.resolve("t"));
    expect(onWarning).not.toHaveBeenCalled();
  });

  const build = () => {
    const { log, resource } = journal();
    const app = new Container().register("t", resource("t")).register("one", resource("one", "singleton"));
    return { app, log };
  };

  it("ignores what no scope round it holds", async () => {
    await expect(build().app.createScope().release({})).resolves.toBeUndefined();
  });

  it("says why it refuses", async () => {
    const { app } = build();
    const outer = await rejected("INVALID_ARGUMENT", app.createScope().release(app.resolve("t")));
    expect(outer.message).toContain("belongs to an outer scope. Release it there.");
    const shared = await rejected("INVALID_ARGUMENT", app.release(app.resolve("one")));
    expect(shared.message).toContain("Only a transient can be released, and one (singleton) is shared.");
  });

  it("awaits Symbol.asyncDispose", async () => {
    const log = [];
    const app = new Container().register("t", {
      useFactory: () => ({ [Symbol.asyncDispose]: () => idle().then(() => log.push("t")) }),
    });
    await app.release(app.resolve("t"));
    expect(log).toEqual(["t"]);
  });

  it("leaves nothing to wait for when the disposer is synchronous", () => {
    const { app, log } = build();
    app.release(app.resolve("t"));
    app[Symbol.dispose]();
    expect([log, app.disposed]).toEqual([["t"], true]);
  });

  it("does not dispose again what the teardown has reached", async () => {
    const { app, log } = build();
    const slow = gate();
    app.register("slow", { useFactory: () => ({ dispose: () => slow.promise }) });
    const [, passed] = ["slow", "t"].map((name) => app.resolve(name));
    const closing = app.dispose();
    await app.release(passed);
    slow.open();
    await closing;
    expect(log).toEqual(["t"]);
  });
});

describe("a released transient", () => {
  it("is disposed with Symbol.asyncDispose if it has both symbols", async () => {
    const log = [];
    const app = new Container().register("both", { useFactory: () => eitherWay(log) });
    await app.release(app.resolve("both"));
    expect(log).toEqual(["async"]);
  });

  it("may have a wrapper that gives it back as it is", async () => {
    const { log, resource } = journal();
    const app = new Container().register("file", resource("file")).decorate("file", (inner) => inner);
    await app.release(app.resolve("file"));
    expect(log).toEqual(["file"]);
  });

  it("leaves the scoped service that it is a view of", async () => {
    const { log, resource } = journal();
    const scope = new Container()
      .register("db", resource("db", "scoped"))
      .register("view", { useFactory: (db) => db, deps: ["db"] })
      .decorate("view", (inner) => new Proxy(inner, {}), { dispose: () => log.push("view") })
      .createScope();
    await scope.release(scope.resolve("view"));
    expect(log).toEqual(["view"]);
  });

  it("takes no other instance out of the commit", async () => {
    const { app, log, unit } = wire();
    app.register("tx", unit("tx", { dispose: undefined }));
    app.register(
      "same",
      unit("same", { lifetime: "transient", deps: ["tx"], useFactory: (tx) => tx, dispose: undefined }),
    );
    app.register("row", unit("row", { lifetime: "transient", dispose: undefined }));
    const scope = app.createScope();
    const first = scope.resolve("row");
    await scope.commit();
    scope.resolve("row");
    await scope.release(first);
    await scope.release(scope.resolve("same"));
    await scope.commit();
    expect(log).toEqual(["commit row", "commit tx", "commit row"]);
  });

  it("cannot be a scoped service that has only a commit hook, before its commit or after", async () => {
    const { app, unit } = wire();
    const scope = app.register("tx", unit("tx", { dispose: undefined })).createScope();
    await rejected("INVALID_ARGUMENT", scope.release(scope.resolve("tx")));
    await scope.commit();
    await rejected("INVALID_ARGUMENT", scope.release(scope.resolve("tx")));
  });
});
