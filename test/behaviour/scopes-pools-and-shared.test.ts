// Pools and shared services.
import { awaited, Container, factoryOf, injectable, lazy, owned, Scope } from "scopewright";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { gate, idle, journal, rejected, thrown } from "../support/helpers.js";

const holds = (lifetime, ...deps) => ({ useFactory: (...held) => ({ held }), deps, lifetime });

const codes = (app) => app.validate().map(({ code, path }) => `${code} ${path.join(" ")}`);

describe("a pool", () => {
  function build(pool = {}, options = {}) {
    const { log, object, resource } = journal();
    const onWarning = vi.fn();
    let count = 0;
    const app = new Container({ onWarning })
      .register("db", resource("db", "singleton"))
      .register("part", resource("part"))
      .register("buffer", {
        useFactory: (...held) => object(`buffer ${++count}`, ...held),
        deps: ["db", "part"],
        lifetime: "pooled",
        pool: { reset: ({ name }) => void log.push(`reset ${name}`), ...pool },
        ...options,
      })
      .register("user", resource("user", "scoped", ["buffer"]));
    const borrow = (parent = app) => {
      const scope = parent.createScope();
      return { scope, buffer: scope.resolve("user").held[0] };
    };
    return { app, log, borrow, onWarning };
  }

  it("lends an instance to one scope at a time, and takes it back reset, after its users", () => {
    const { app, log, borrow } = build();
    const [a, b] = [borrow(), borrow()];
    expect(a.scope.resolve("buffer")).toBe(a.buffer);
    expect(new Set([a.buffer, b.buffer, borrow(b.scope).buffer]).size).toBe(3);
    a.scope[Symbol.dispose]();
    expect(log).toEqual(["user", "reset buffer 1"]);
    expect(borrow(app.createChild()).buffer).toBe(a.buffer);
    expect(app.inspect().services.find(({ name }) => name === "buffer")).toMatchObject({
      lifetime: "pooled",
      instances: 3,
    });
  });

  it("keeps at most max idle, and in the end disposes all before the singletons", async () => {
    const { app, log, borrow } = build({ max: 1 });
    const [a, b] = [borrow(), borrow(), borrow()];
    for (const { scope } of [a, b]) scope.dispose();
    expect(log.splice(0)).toEqual(["user", "reset buffer 1", "user", "buffer 2", "part"]);
    await app.dispose();
    expect(log).toEqual(["user", "buffer 3", "part", "buffer 1", "part", "db"]);
  });

  it.each([() => expect.unreachable(), async () => expect.unreachable()])(
    "disposes one whose reset fails, and warns (%#)",
    async (reset) => {
      const { log, borrow, onWarning } = build({ reset });
      await borrow().scope.dispose();
      expect([log, borrow().buffer.name]).toEqual([["user", "buffer 1", "part"], "buffer 2"]);
      expect(onWarning.mock.calls).toMatchObject([
        [{ code: "RESET_FAILED", path: ["buffer"], cause: expect.any(Error) }],
      ]);
    },
  );

  it("lends nothing that is still being reset, and keeps to max meanwhile", async () => {
    const slow = gate();
    const { log, borrow } = build({ max: 1, reset: () => slow.promise });
    const closing = [borrow(), borrow()].map(({ scope }) => scope.dispose());
    expect(borrow().buffer.name).toBe("buffer 3");
    slow.open();
    await Promise.all(closing);
    expect([log.slice(2), borrow().buffer.name]).toEqual([["buffer 2", "part"], "buffer 1"]);
  });

  it.each([() => expect.unreachable(), async () => expect.unreachable()])(
    "reports a disposer's own error (%#)",
    async (dispose) => {
      const { errors } = await rejected(
        "DISPOSE_FAILED",
        build({ max: 0 }, { dispose }).borrow().scope.dispose(),
      );
      expect(errors.map(({ name }) => name)).toEqual(["AssertionError"]);
    },
  );

  it("builds async, pools no failure, and disposes what a closed scope was waiting for", async () => {
    const { log, object } = journal();
    const slow = gate();
    const useAsyncFactory = vi
      .fn()
      .mockRejectedValueOnce("no")
      .mockReturnValueOnce(slow.promise)
      .mockResolvedValue(object("kept"));
    const { app } = build({}, { useFactory: undefined, useAsyncFactory });
    await rejected(
      "BUILD_FAILED",
      app.withScope((scope) => scope.resolveAsync("buffer")),
    );
    const scope = app.createScope();
    const abandoned = [rejected("DISPOSED", scope.resolveAsync("buffer")), scope.dispose()];
    slow.open(object("abandoned"));
    await Promise.all(abandoned);
    await app.withScope((each) => each.resolveAsync("buffer"));
    expect([log, app.createScope().resolve("buffer").name]).toEqual([["abandoned"], "kept"]);
  });

  it("leaves async-only cleanup to dispose() under using", async () => {
    const close = vi.fn(idle);
    const { scope } = build({ max: 0 }, { useFactory: () => ({ [Symbol.asyncDispose]: close }) }).borrow();
    thrown("ASYNC_REQUIRED", () => scope[Symbol.dispose]());
    await scope.dispose();
    expect(close).toHaveResolvedTimes(1);
  });

  it("applies a deadline to each step inside, and to a reset", async () => {
    const stuck = build({ max: 0 }, { dispose: () => gate().promise });
    const { errors } = await rejected("DISPOSE_FAILED", stuck.borrow().scope.dispose({ timeout: 10 }));
    expect([errors.map(({ code }) => code), stuck.log]).toEqual([["TIMEOUT"], ["user", "part"]]);
    const slow = gate();
    const { app, log, borrow } = build({ reset: () => slow.promise });
    await rejected("DISPOSE_FAILED", borrow().scope.dispose({ timeout: 10 }));
    await app.dispose();
    slow.open();
    await idle();
    expect(log).toEqual(["user", "buffer 1", "part", "db"]);
  });

  it("needs a scope, and holds nothing of one", () => {
    const { app, log } = build();
    thrown("NO_SCOPE", () => app.resolve("buffer"));
    app
      .register("greedy", holds("pooled", "user", "buffer", lazy("greedy")))
      .register("one", holds("singleton", "buffer"));
    expect(codes(app)).toEqual(["CAPTIVE greedy user", "CAPTIVE greedy buffer", "CAPTIVE one buffer"]);
    for (const name of ["user", "buffer"]) {
      app.register("asks", { useFactory: (resolver) => resolver.resolve(name), lifetime: "pooled" });
      thrown("CAPTIVE", () => app.createScope().resolve("asks"));
    }
    const home = app.register("knows", holds("pooled", Scope)).createScope().resolve("knows").held[0];
    home.release(home.resolve("part"));
    expect(log).toEqual(["part"]);
  });

  it("counts as a user of what it was built from, while it has instances", () => {
    const { app, borrow } = build({ max: 0 });
    const { scope } = borrow();
    thrown("IN_USE", () => app.override("part", { useValue: 1 }));
    scope.dispose();
    app.override("part", { useValue: 1 });
    expect(borrow().buffer.held[1]).toBe(1);
  });

  it("serves a disposer only while the lease lasts, and outlives a holder that reached it late", async () => {
    const { app, log } = build();
    const seen = [];
    const look = () => seen.push((async () => scope.resolve("buffer").name)().catch(({ code }) => code));
    app
      .register("first", { ...holds("scoped"), dispose: look })
      .register("late", { ...holds("scoped", lazy("buffer")), dispose: look });
    const scope = app.createScope();
    scope.resolve("first");
    scope.resolve("late").held[0]();
    await scope.dispose();
    expect([await Promise.all(seen), log]).toEqual([["buffer 1", "DISPOSED"], ["reset buffer 1"]]);
  });

  it("can be declared on a class, kept by an override, and wrapped for each scope", () => {
    const reset = vi.fn();
    @injectable({ lifetime: "pooled", pool: { reset } })
    class Bullet {}
    const app = new Container()
      .override(Bullet, { useFactory: () => ({}) })
      .decorate(Bullet, (inner) => ({ inner }));
    const [first, second] = [0, 1].map(() => {
      using scope = app.createScope();
      return scope.resolve(Bullet);
    });
    expect([first === second, first.inner === second.inner, reset.mock.calls.length]).toEqual([
      false,
      true,
      2,
    ]);
  });
});

describe("a shared service", () => {
  function build(options = {}) {
    const { log, object } = journal();
    const app = new Container().register("tenant", { fromScope: true }).register("pipe", {
      useFactory: (tenant) => object(tenant),
      deps: ["tenant"],
      lifetime: "shared",
      sharedBy: "tenant",
      ...options,
    });
    return { app, log, enter: (tenant, parent = app) => parent.createScope().set("tenant", tenant) };
  }

  it("is one for each key, until its last user leaves", () => {
    const { app, log, enter } = build();
    const child = app.createChild().register("other", holds("scoped"));
    child.createScope().resolve("other");
    const [a, b, c] = [enter("x"), enter("x", child).createScope(), enter("y")];
    const pipe = a.resolve("pipe");
    expect([b.resolve("pipe") === pipe, c.resolve("pipe").name, app.inspect().services[1]]).toMatchObject([
      true,
      "y",
      { instances: 2, dependencies: [{ modifiers: [] }, { modifiers: ["sharedBy"] }] },
    ]);
    a.dispose();
    expect(log).toEqual([]);
    b.dispose();
    expect(log).toEqual(["x"]);
    expect(enter("x").resolve("pipe")).not.toBe(pipe);
    app.dispose();
    expect(log).toEqual(["x", "x", "y"]);
  });

  it("gives a newcomer a new one, after the old one has closed", async () => {
    const [slow, events] = [gate(), []];
    const { enter } = build({
      useFactory: () => ({ number: events.push("open") }),
      dispose: () => slow.promise.then(() => events.push("closed")).then(() => Promise.reject("noisy")),
    });
    const old = enter("x");
    old.resolve("pipe");
    const closing = rejected("DISPOSE_FAILED", old.dispose());
    const impatient = enter("x");
    thrown("ASYNC_REQUIRED", () => impatient.resolve("pipe"));
    await impatient.dispose();
    const gone = enter("x");
    const leaving = [rejected("DISPOSED", gone.resolveAsync("pipe")), gone.dispose()];
    const newcomers = Promise.all([enter("x"), enter("x")].map((scope) => scope.resolveAsync("pipe")));
    await idle();
    expect(events).toEqual(["open"]);
    slow.open();
    const [first, second] = await newcomers;
    await Promise.all([closing, ...leaving]);
    expect([events, first === second]).toEqual([["open", "closed", "open"], true]);
  });

  it("survives the scope that began to build it", async () => {
    const slow = gate();
    const { enter } = build({ useFactory: undefined, useAsyncFactory: () => slow.promise });
    const [first, second] = [enter("x"), enter("x")];
    const calls = [rejected("DISPOSED", first.resolveAsync("pipe")), second.resolveAsync("pipe")];
    await first.dispose();
    slow.open("pipe");
    expect((await Promise.all(calls))[1]).toBe("pipe");
  });

  it.each(["x", undefined])(
    "may hold its key (%s) and what that key shares, and is disposed first",
    (tenant) => {
      const { app, log, enter } = build();
      app.register("repo", {
        ...holds("shared", "pipe", lazy("tenant"), lazy("repo")),
        sharedBy: "tenant",
        dispose: () => log.push("repo"),
      });
      app.decorate("pipe", (inner) => ({ inner }));
      expect(app.validate()).toEqual([]);
      const scope = enter(tenant);
      const repo = scope.resolve("repo");
      expect([repo.held[0] === scope.resolve("pipe"), repo.held[1](), repo.held[2]() === repo]).toEqual([
        true,
        tenant,
        true,
      ]);
      scope.dispose();
      expect(log).toEqual(["repo", tenant]);
    },
  );

  it("is disposed when all that holds it is a loop of shared services", () => {
    const { app, log, enter } = build();
    for (const [name, other] of ["ab", "ba"]) {
      app.register(name, {
        ...holds("shared", lazy(other), "pipe"),
        sharedBy: "tenant",
        dispose: () => log.push(name),
      });
    }
    const [first, second] = [enter("x"), enter("x")];
    first.resolve("a").held[0]().held[0]();
    second.resolve("b");
    first.dispose();
    expect(log).toEqual([]);
    second.dispose();
    expect(log).toEqual(["b", "a", "x"]);
  });

  it("may hold nothing else of a scope, and needs its key set", () => {
    const { app, enter } = build();
    expect(thrown("MISSING_SCOPE_VALUE", () => app.createScope().resolve("pipe")).path).toEqual([
      "pipe",
      "tenant",
    ]);
    const scope = enter("x");
    scope.resolve("pipe");
    thrown("IN_USE", () => scope.set("tenant", "y"));
    app.register("user", { fromScope: true }).register("plain", { useValue: 1 });
    app
      .register("a", { ...holds("shared", "user"), sharedBy: "tenant" })
      .register("b", { ...holds("shared", "pipe"), sharedBy: "user" });
    for (const sharedBy of ["plain", "missing"]) app.register("c", { ...holds("shared"), sharedBy });
    expect(codes(app)).toEqual([
      "CAPTIVE a user",
      "CAPTIVE b pipe",
      "INVALID_ARGUMENT c",
      "NOT_REGISTERED c missing",
    ]);
  });

  it("follows an override of its key", () => {
    const { app, enter } = build();
    app.override("tenant", { useValue: "test" });
    expect(enter("x").resolve("pipe")).toBe(enter("y").resolve("pipe"));
  });
});

it.each([
  { lifetime: "singleton", keepIdle: true },
  { lifetime: "shared", keepIdle: { max: -1 } },
  { lifetime: "shared", keepIdle: 5000 },
  { sharedBy: "a" },
  { pool: {} },
  { lifetime: "pooled", pool: { max: -1 } },
  { lifetime: "pooled", pool: { rest() {} } },
])("refuses the options %o", (options) => {
  thrown("INVALID_ARGUMENT", () => new Container().register("a", { useFactory: () => 1, ...options }));
  thrown("INVALID_ARGUMENT", () => injectable(options)(class {}));
});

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

describe("an idle pooled instance", () => {
  const wireJobs = () =>
    new Container().register("job", holds("scoped")).register("worker", holds("pooled", owned("job")));
  const borrow = (app) => app.withScope((scope) => scope.resolve("worker"));

  it("is lent again while a scope that it has opened is still open", async () => {
    const app = wireJobs();
    const worker = await borrow(app);
    worker.held[0]();
    expect(await borrow(app)).toBe(worker);
  });

  it("is lent to a scope that another has opened", async () => {
    const app = wireJobs().register("boss", holds("pooled", owned("worker")));
    const worker = await borrow(app);
    expect(app.createScope().resolve("boss").held[0]().value).toBe(worker);
  });
});

it("does not report a pooled instance's failure again when its overdue reset ends", async () => {
  const [onWarning, slow] = [vi.fn(), gate()];
  const pooled = {
    ...holds("pooled"),
    pool: { reset: () => slow.promise },
    dispose: () => expect.unreachable(),
  };
  const app = new Container({ onWarning }).register("worker", pooled);
  const scope = app.createScope();
  scope.resolve("worker");
  await rejected("DISPOSE_FAILED", scope.dispose({ timeout: 1 }));
  await rejected("DISPOSE_FAILED", app.dispose());
  slow.open();
  await idle();
  expect(onWarning).not.toHaveBeenCalled();
});

describe("a shared instance's disposal", () => {
  it("is complete when dispose() returns, if its disposer gives no promise", () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("first", resource("first"))
      .register("room", resource("room", "shared"));
    const scope = app.createScope();
    scope.resolve("first");
    scope.resolve("room");
    scope.dispose();
    expect(log).toEqual(["room", "first"]);
  });

  it("is named to a dependency of its own that asks for it", () => {
    const app = new Container()
      .register("room", { ...holds("shared", "bell"), dispose: () => gate().promise })
      .register("bell", holds("shared", lazy("room")));
    const scope = app.createScope();
    const [bell] = scope.resolve("room").held;
    scope.dispose();
    const { path, message } = thrown("DISPOSED", bell.held[0]);
    expect([path, message]).toEqual([["room"], expect.stringContaining("being disposed")]);
  });

  it("is waited for by the next but one, when the next has been given up", async () => {
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    const useFactory = vi.fn(() => ({ dispose: () => gate().promise }));
    const app = new Container().register("room", { useFactory, deps: [], lifetime: "shared" });
    const [first, second, third] = [1, 2, 3].map(() => app.createScope());
    first.resolve("room");
    first.dispose();
    second.resolveAsync("room");
    const givenUp = rejected("DISPOSE_FAILED", second.dispose({ timeout: 10 }));
    await vi.advanceTimersByTimeAsync(10);
    third.resolveAsync("room");
    await vi.advanceTimersByTimeAsync(10);
    await givenUp;
    await idle();
    expect(useFactory).toHaveBeenCalledOnce();
  });
});
