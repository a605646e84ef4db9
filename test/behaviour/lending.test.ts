import { awaited, Container, factoryOf, lazy, owned } from "scopewright";
import { describe, expect, it, vi } from "vitest";
import { gate, idle, journal, rejected, thrown } from "../support/helpers.js";

describe("a pool", () => {
  function build(options) {
    const onWarning = vi.fn();
    const app = new Container({ onWarning }).register("buffer", {
      useFactory: () => ({}),
      lifetime: "pooled",
      ...options,
    });
    return { app, onWarning };
  }

  it.each([{}, { pool: { max: 1 } }])("reuses an instance with no reset, given %o", async (options) => {
    const { app, onWarning } = build(options);
    const borrow = () => app.withScope((scope) => scope.resolve("buffer"));
    expect(await borrow()).toBe(await borrow());
    expect(onWarning).not.toHaveBeenCalled();
  });

  it("resets nothing after a failed construction", async () => {
    const { app, onWarning } = build({ useFactory: () => expect.unreachable(), pool: { reset() {} } });
    await app.withScope((scope) => thrown("BUILD_FAILED", () => scope.resolve("buffer")));
    expect(onWarning).not.toHaveBeenCalled();
  });

  it("does not reset what comes back while the container is being disposed", async () => {
    const [reset, dispose] = [vi.fn(), vi.fn()];
    const { app } = build({ pool: { reset }, dispose });
    app.createScope().resolve("buffer");
    await app.dispose();
    expect([reset.mock.calls.length, dispose.mock.calls.length]).toEqual([0, 1]);
  });

  it("takes an instance back from `using`, though its disposer is async", () => {
    const { app } = build({ dispose: async () => {} });
    const scope = app.createScope();
    const buffer = scope.resolve("buffer");
    scope[Symbol.dispose]();
    expect(app.createScope().resolve("buffer")).toBe(buffer);
  });
});

describe("a shared service", () => {
  const shared = (options) => ({
    useFactory: () => ({}),
    lifetime: "shared",
    sharedBy: "tenant",
    ...options,
  });
  function build(options) {
    const app = new Container().register("tenant", { fromScope: true }).register("pipe", shared(options));
    return { app, enter: () => app.createScope().set("tenant", "x") };
  }

  it("is counted no longer once its last user has left", async () => {
    const { app, enter } = build({});
    const scope = enter();
    scope.resolve("pipe");
    await scope.dispose();
    expect(app.inspect().services[1]).toMatchObject({ name: "pipe", instances: 0 });
  });

  it("is still one for its key after it has replaced one that was closing", async () => {
    const { enter } = build({ dispose: idle });
    const old = enter();
    old.resolve("pipe");
    const [, replacement] = await Promise.all([old.dispose(), enter().resolveAsync("pipe")]);
    expect(enter().resolve("pipe")).toBe(replacement);
  });

  it("outlives a shared holder that is still being disposed when the last scope leaves", async () => {
    const { log, object } = journal();
    const slow = gate();
    const { app, enter } = build({ useFactory: () => object("pipe") });
    app.register(
      "repo",
      shared({ deps: ["pipe"], dispose: () => slow.promise.then(() => log.push("repo")) }),
    );
    const [first, second] = [enter(), enter()];
    first.resolve("repo");
    second.resolve("pipe");
    const closing = [first.dispose(), second.dispose()];
    await idle();
    slow.open();
    await Promise.all(closing);
    expect(log).toEqual(["repo", "pipe"]);
  });
});

it("applies a second call's deadline to each step of a lease that is already ending", async () => {
  const { log, resource } = journal();
  const scope = new Container()
    .register("tenant", { fromScope: true })
    .register("socket", resource("socket"))
    .register("connection", {
      ...resource("connection", "shared", ["socket"]),
      sharedBy: "tenant",
      dispose: () => gate().promise,
    })
    .createScope()
    .set("tenant", "acme");
  scope.resolve("connection");
  scope.dispose().catch(() => {});
  const { errors } = await rejected("DISPOSE_FAILED", scope.dispose({ timeout: 10 }));
  expect(errors.map(({ code, path }) => [code, ...path])).toEqual([["TIMEOUT", "connection"]]);
  expect(log).toEqual(["socket"]);
});

it.each([{ lifetime: "pooled" }, { lifetime: "shared", sharedBy: "tenant" }])(
  "refuses a lazy handle's $lifetime instance once its scope has given that back",
  async (span) => {
    const slow = gate();
    const scope = new Container()
      .register("tenant", { fromScope: true })
      .register("slow", { useFactory: () => ({ dispose: () => slow.promise }), lifetime: "scoped" })
      .register("lent", { useFactory: () => ({}), ...span })
      .createScope()
      .set("tenant", "acme");
    scope.resolve("slow");
    const handle = scope.resolve(lazy("lent"));
    handle();
    const disposal = scope.dispose();
    thrown("DISPOSED", handle);
    slow.open();
    await disposal;
  },
);

describe("a lent service whose own jobs use it", () => {
  const SHARED = { lifetime: "shared", sharedBy: "tenant" };

  function wired(span, link = {}) {
    const { log, resource } = journal();
    const app = new Container()
      .register("tenant", { fromScope: true })
      .register("worker", { ...resource("worker", undefined, [owned("job")]), ...span })
      .register("link", { ...resource("link", undefined, ["worker"]), ...link })
      .register("job", resource("job", "scoped", ["link"]));
    const scope = app.createScope().set("tenant", "acme");
    return { log, app, scope, open: scope.resolve("worker").held[0] };
  }

  it.each([
    ["directly", {}],
    ["through another shared service", SHARED],
  ])("ends with its last outside user, though an open job holds it %s", async (_, link) => {
    const { log, scope, open } = wired(SHARED, link);
    open();
    await scope.dispose();
    expect(log).toEqual(["job", "link", "worker"]);
  });

  it("waits for a job that is closing when its last outside user leaves", async () => {
    const slow = gate();
    const { log, scope, open } = wired(SHARED, { ...SHARED, dispose: () => slow.promise });
    const ending = [open().dispose(), scope.dispose()];
    await idle();
    expect(log).toEqual(["job"]);
    slow.open();
    await Promise.all(ending);
    expect(log).toEqual(["job", "worker"]);
  });

  it("is not lent from the pool to a job of its own", async () => {
    const { log, app, scope, open } = wired({ lifetime: "pooled", pool: { max: 1 } });
    const worker = scope.resolve("worker");
    await scope.dispose();
    const job = open();
    expect(job.value.held[0].held[0]).not.toBe(worker);
    await job.dispose();
    await app.dispose();
    expect(log).toEqual(["job", "link", "worker", "worker"]);
  });
});

describe("shared services that hold each other", () => {
  function pair(handle, disposers) {
    const shared = { lifetime: "shared", sharedBy: "tenant" };
    return new Container()
      .register("tenant", { fromScope: true })
      .register("outer", {
        useFactory: (inner) => ({ inner }),
        deps: ["inner"],
        dispose: disposers.outer,
        ...shared,
      })
      .register("inner", {
        useFactory: (outer) => ({ outer }),
        deps: [handle("outer")],
        dispose: disposers.inner,
        ...shared,
      })
      .createScope()
      .set("tenant", "acme");
  }

  it("do not wait for a successor of the one whose disposer is waiting for them", async () => {
    const scope = pair((name) => awaited(lazy(name)), { outer: ({ inner }) => inner.outer() });
    scope.resolve("outer");
    const { cause } = await rejected("DISPOSE_FAILED", scope.dispose());
    expect(cause.code).toBe("DISPOSED");
  });

  it("do not get from a handle the one that has gone first", async () => {
    const scope = pair(factoryOf, { outer: () => {}, inner: ({ outer }) => outer() });
    scope.resolve("outer").inner.outer();
    const { cause } = await rejected("DISPOSE_FAILED", scope.dispose());
    expect(cause.code).toBe("DISPOSED");
  });
});

it("disposes idle pooled instances before singletons, though the container holds a handle to them", async () => {
  const { log, resource } = journal();
  const app = new Container()
    .register("db", resource("db", "singleton"))
    .register("parser", resource("parser", "pooled", ["db"]))
    .register("holder", resource("holder", "transient", [lazy("parser")]));
  app.resolve("holder");
  await app.withScope((scope) => scope.resolve("parser"));
  await app.dispose();
  expect(log).toEqual(["parser", "db", "holder"]);
});
