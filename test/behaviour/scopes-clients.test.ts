import { Container, lazy, owned, Scope } from "scopewright";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { eitherWay, gate, idle, rejected, thrown } from "../support/helpers.js";

function wire() {
  const [log, warnings, counts] = [[], [], {}];
  const app = new Container({ onWarning: (warning) => warnings.push(warning) }).register("tenant", {
    fromScope: true,
  });
  const add = (name, options = {}, target = app) =>
    target.register(name, {
      lifetime: "shared",
      keepIdle: true,
      deps: options.sharedBy ? ["tenant"] : [],
      useFactory(...held) {
        counts[name] = (counts[name] ?? 0) + 1;
        return { label: `${name} ${options.sharedBy && !options.deps ? held[0] : counts[name]}`, held };
      },
      dispose: ({ label }) => void log.push(label),
      ...options,
    });
  const visit = (name, tenant = "a", target = app) =>
    target.withScope((scope) => scope.set("tenant", tenant).resolveAsync(name));
  const info = (name) => app.inspect().services.find((service) => service.name === name);
  return { app, log, warnings, counts, add, visit, info };
}

describe("keepIdle", () => {
  it("keeps one instance for all scopes, and disposes it before the singletons", async () => {
    const { app, log, add, visit, info } = wire();
    add("vault", { lifetime: "singleton", keepIdle: undefined });
    add("pool", { deps: ["vault"], dispose: () => idle().then(() => log.push("pool")) });
    add("passing", { keepIdle: false });
    expect(await visit("pool")).toBe(await visit("pool", "b"));
    expect(await visit("passing")).not.toBe(await visit("passing"));
    expect(info("pool")).toMatchObject({ instances: 1, idle: 1 });
    expect(info("passing")).not.toHaveProperty("idle");
    await app.dispose();
    expect(log).toEqual(["passing 1", "passing 2", "pool", "vault 1"]);
  });

  it("drops the longest idle beyond max, and never one in use", async () => {
    const { app, log, add, visit } = wire();
    add("pool", { sharedBy: "tenant", keepIdle: { max: 2 } });
    app.createScope().set("tenant", "busy").resolve("pool");
    for (const tenant of ["a", "busy", "b", "a", "c", "d"]) await visit("pool", tenant);
    expect(log).toEqual(["pool b", "pool a"]);
  });

  it("drops one after its timeout, which begins anew after each use, wrapped or not", async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const { app, log, add, visit } = wire();
    for (const name of ["pool", "wrapped"]) add(name, { keepIdle: { timeout: 100 } });
    app.decorate("wrapped", (inner) => ({ inner }));
    for (const _ of [1, 2]) {
      await Promise.all([visit("pool"), visit("wrapped")]);
      vi.advanceTimersByTime(99);
    }
    expect(log).toEqual([]);
    vi.advanceTimersByTime(1);
    expect([log, vi.getTimerCount()]).toEqual([["pool 1", "wrapped 1"], 0]);
  });

  it("keeps no process alive", async () => {
    const { app, add, visit } = wire();
    const timers = () => process.getActiveResourcesInfo().filter((kind) => kind === "Timeout").length;
    add("pool", { keepIdle: { timeout: 60_000 } });
    const before = timers();
    await visit("pool");
    expect(timers()).toBe(before);
    await app.dispose();
  });

  it("makes no scope wait for an eviction, warns of its failure, and has the shutdown wait", async () => {
    const { app, log, warnings, add, visit } = wire();
    const slow = gate();
    add("vault", { lifetime: "singleton", keepIdle: undefined });
    const dispose = ({ held }) => (held[0] === "a" ? Promise.reject("refused") : slow.promise);
    add("pool", { sharedBy: "tenant", deps: ["tenant", "vault"], keepIdle: { max: 1 }, dispose });
    for (const tenant of "abc") await visit("pool", tenant);
    await idle();
    expect(warnings).toMatchObject([{ code: "DISPOSE_FAILED", errors: ["refused"] }]);
    const shutdown = app.dispose();
    await idle();
    expect(log).toEqual([]);
    slow.fail("late");
    expect((await rejected("DISPOSE_FAILED", shutdown)).errors).toEqual(["late", "late"]);
  });

  it("holds a hung eviction to the shutdown's timeout, and then disposes what it held", async () => {
    const { app, log, add, visit } = wire();
    add("pool");
    add("repository", { deps: ["pool"], dispose: ({ label }) => label === "repository 1" && gate().promise });
    await visit("repository");
    await app.refresh("pool");
    const { errors } = await rejected("DISPOSE_FAILED", app.dispose({ timeout: 20 }));
    expect([errors.map(({ code }) => code), log.sort()]).toEqual([["TIMEOUT"], ["pool 1", "pool 2"]]);
  });

  it("outlasts a child container's wrapper", async () => {
    const { log, add, visit } = wire();
    const child = add("pool")
      .createChild()
      .decorate("pool", (inner) => ({ inner }));
    await visit("pool", "a", child);
    await child.dispose();
    expect(log).toEqual([]);
  });

  it("is refused by `using`, before anything is touched, if its disposer is async", async () => {
    const { app, add, visit } = wire();
    add("pool", { dispose: async () => {} });
    await visit("pool");
    thrown("ASYNC_REQUIRED", () => app[Symbol.dispose]());
    expect(app.disposed).toBe(false);
  });

  it("takes a refresh for no use of an instance", async () => {
    vi.useFakeTimers();
    onTestFinished(() => void vi.useRealTimers());
    const { app, log, add, visit } = wire();
    add("pool", { sharedBy: "tenant", keepIdle: { timeout: 100, max: 2 } });
    for (const tenant of "aba") vi.advanceTimersByTime(10) && (await visit("pool", tenant));
    vi.advanceTimersByTime(60);
    await app.refresh("pool");
    log.length = 0;
    await visit("pool", "c");
    vi.advanceTimersByTime(40);
    expect(log).toEqual(["pool b", "pool a"]);
  });

  it("is built by start, if it is kept for good and has no key", async () => {
    const { app, counts, add } = wire();
    add("pool");
    add("later", { eager: false });
    add("brief", { keepIdle: { timeout: 1 } });
    add("keyed", { sharedBy: "tenant" });
    await app.start();
    expect([counts, app.inspect().scopes]).toEqual([{ pool: 1 }, []]);
  });

  it("may be held by any shared service, and by a singleton only through owned", () => {
    const { app, add } = wire();
    add("pool");
    add("keyed", { sharedBy: "tenant", deps: ["pool"] });
    add("worker", { lifetime: "singleton", keepIdle: undefined, deps: [owned("pool")] });
    for (const lifetime of ["singleton", "pooled"])
      add(lifetime, { lifetime, keepIdle: undefined, deps: ["pool"] });
    add("unkeyed", { deps: ["keyed"] });
    expect(app.validate().map(({ code, path }) => `${code} ${path[0]}`)).toEqual([
      "CAPTIVE singleton",
      "CAPTIVE pooled",
      "CAPTIVE unkeyed",
    ]);
  });
});

describe("refresh", () => {
  it("builds first, then switches, and disposes the old one when its last user has ended", async () => {
    const { app, log, add, visit, info } = wire();
    const slow = gate();
    let count = 0;
    add("pool", {
      useFactory: undefined,
      useAsyncFactory: async () => ({ label: `pool ${++count}`, ready: await (count > 1 && slow.promise) }),
    });
    add("repository", { deps: ["pool"] });
    const old = await visit("repository");
    const refreshed = app.refresh("pool");
    await idle();
    const user = app.createScope();
    expect(await user.resolveAsync("pool")).toBe(old.held[0]);
    slow.open();
    await refreshed;
    expect([log, (await visit("repository")).held[0].label]).toEqual([["repository 1"], "pool 2"]);
    expect(info("pool")).toMatchObject({ instances: 2, retiring: 1 });
    expect((await user.createScope().resolveAsync("repository")).held).toEqual(old.held);
    await user.dispose();
    expect(log).toEqual(["repository 1", "repository 3", "pool 1"]);
    expect(info("pool")).not.toHaveProperty("retiring");
  });

  it("keeps a scope to the new one, though its parent takes a sibling's old one", async () => {
    const { app, add } = wire();
    add("pool");
    add("repository", { deps: ["pool"] });
    const parent = app.createScope();
    const old = parent.createScope().resolve("pool");
    await app.refresh("pool");
    const scope = parent.createScope();
    const fresh = scope.resolve("pool");
    expect(parent.resolve("pool")).toBe(old);
    expect(scope.resolve("repository").held).toEqual([fresh]);
  });

  it("renews each live key, or one", async () => {
    const { app, log, counts, add, visit } = wire();
    add("pool", { sharedBy: "tenant" });
    for (const tenant of "ab") await visit("pool", tenant);
    await app.refresh("pool", "b");
    await app.refresh("pool", "unknown");
    expect([log.splice(0), counts.pool]).toEqual([["pool b"], 3]);
    await app.refresh("pool");
    expect([log.sort(), counts.pool]).toEqual([["pool a", "pool b"], 5]);
  });

  it("renews 10,000 keys with no warning", async () => {
    const { app, counts, warnings, add, visit } = wire();
    add("pool", { sharedBy: "tenant" });
    for (let tenant = 0; tenant < 10_000; tenant++) await visit("pool", `${tenant}`);
    await app.refresh("pool");
    expect([counts.pool, warnings]).toEqual([20_000, []]);
  });

  it("keeps the old ones if a build fails, and disposes the new", async () => {
    const { app, log, add, visit } = wire();
    const useFactory = (pool) => (pool.label === "pool 2" ? expect.unreachable() : { pool });
    add("pool");
    add("repository", { deps: ["pool"], useFactory });
    const old = await visit("repository");
    await rejected("BUILD_FAILED", app.refresh("pool"));
    expect([log, await visit("repository")]).toEqual([["pool 2"], old]);
  });

  it("reaches through aliases and wrappers, to holders in a child and holders that ask late", async () => {
    const { app, add, visit } = wire();
    add("pool")
      .decorate("pool", (inner) => ({ inner }))
      .register("alias", { useToken: "pool" });
    const child = add("theirs", { deps: ["pool"] }, app.createChild());
    add("late", { deps: [lazy("pool")] });
    add("asking", { deps: [Scope], useFactory: (scope) => ({ held: [scope.resolve("pool")] }) });
    const labels = async () =>
      [
        (await visit("theirs", "a", child)).held[0],
        (await visit("late")).held[0](),
        (await visit("asking")).held[0],
      ].map(({ inner }) => inner.label);
    expect(await labels()).toEqual(Array(3).fill("pool 1"));
    await app.refresh("alias");
    expect(await labels()).toEqual(Array(3).fill("pool 2"));
  });

  it("gives a singleton the new one through owned", async () => {
    const { app, add } = wire();
    const open = add("pool").resolve(owned("pool"));
    await open().dispose();
    await app.refresh("pool");
    expect(open().value.label).toBe("pool 2");
  });

  it("refuses what it cannot refresh, and says what to write", async () => {
    const { app, add } = wire();
    add("pool");
    add("client", { lifetime: "singleton", keepIdle: undefined });
    expect((await rejected("INVALID_ARGUMENT", app.refresh("client"))).message).toContain(
      '{ lifetime: "shared", keepIdle: true }',
    );
    await rejected("INVALID_ARGUMENT", app.refresh("pool", "key"));
    await rejected("INVALID_ARGUMENT", app.refresh(undefined));
    await rejected("NOT_REGISTERED", app.refresh("unknown"));
    thrown("NO_SCOPE", () => app.resolve("pool"));
    await Promise.all([rejected("DISPOSED", app.refresh("pool")), app.dispose()]);
  });
});

function clock() {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
}

describe("an idle instance", () => {
  const fails = () => Promise.reject(new Error("no"));

  it("stays idle while only a scope of its own uses it", async () => {
    const { app, add, visit, info } = wire();
    add("client", { deps: [owned("job")] });
    app.register("job", { useFactory: (client) => ({ client }), deps: ["client"], lifetime: "scoped" });
    (await visit("client")).held[0]();
    expect(info("client").idle).toBe(1);
  });

  it("has its own idle time after a holder has expired", async () => {
    clock();
    const { log, add, visit } = wire();
    add("pool");
    add("client", { deps: ["pool"], keepIdle: { timeout: 10 } });
    await visit("client");
    await vi.advanceTimersByTimeAsync(10);
    expect(log).toEqual(["client 1"]);
  });

  it("is kept when its wrapper fails to build", async () => {
    const { log, add, visit } = wire();
    add("client").decorate("client", () => expect.unreachable());
    await expect(visit("client")).rejects.toThrow();
    expect(log).toEqual([]);
  });

  it("expires through Symbol.asyncDispose", async () => {
    clock();
    const { log, add, visit } = wire();
    add("client", { keepIdle: { timeout: 10 }, useFactory: () => eitherWay(log), dispose: undefined });
    await visit("client");
    await vi.advanceTimersByTimeAsync(10);
    expect(log).toEqual(["async"]);
  });

  it("can be kept where a timer is a number", async () => {
    const { add, visit, info } = wire();
    add("client", { keepIdle: { timeout: 10 } });
    using _ = vi.spyOn(globalThis, "setTimeout").mockReturnValue(1 as never);
    await visit("client");
    expect(info("client").idle).toBe(1);
  });

  it("is disposed with the container, for every key", async () => {
    const { app, log, add, visit } = wire();
    add("client", { sharedBy: "tenant" });
    for (const tenant of ["a", "b"]) await visit("client", tenant);
    await app.dispose();
    expect(log).toEqual(["client a", "client b"]);
  });

  it("does not expire ahead of the scopes that a shutdown is waiting for", async () => {
    clock();
    const { app, log, add, visit } = wire();
    add("client", { keepIdle: { timeout: 10 } });
    await visit("client");
    app
      .register("slow", { useFactory: () => ({}), dispose: () => gate().promise })
      .createScope()
      .resolve("slow");
    app.dispose();
    await vi.advanceTimersByTimeAsync(10);
    expect(log).toEqual([]);
  });

  it("is not kept once the container is closing", async () => {
    const { app, log, add } = wire();
    add("client");
    add("other", { lifetime: "scoped", keepIdle: undefined });
    for (const name of ["other", "client"]) app.createScope().resolve(name);
    await app.dispose();
    expect(log).toEqual(["client 1", "other 1"]);
  });

  it("fails the shutdown that begins just after its disposer has thrown", async () => {
    const { app, add, warnings } = wire();
    add("client", { sharedBy: "tenant", keepIdle: { max: 1 }, dispose: () => expect.unreachable() });
    for (const tenant of ["a", "b", "c"]) {
      using scope = app.createScope().set("tenant", tenant);
      scope.resolve("client");
    }
    expect((await rejected("DISPOSE_FAILED", app.dispose())).errors).toHaveLength(3);
    expect(warnings).toEqual([]);
  });

  it("fails the shutdown during whose stop hooks it expires", async () => {
    clock();
    const { app, add, visit } = wire();
    const stopping = gate();
    app.register("job", { useFactory: () => ({}), lifetime: "singleton", stop: () => stopping.promise });
    await add("client", { keepIdle: { timeout: 10 }, dispose: fails }).start();
    await visit("client");
    const disposal = rejected("DISPOSE_FAILED", app.dispose());
    await vi.advanceTimersByTimeAsync(10);
    stopping.open();
    expect((await disposal).errors).toEqual([new Error("no")]);
  });
});

describe("a refresh", () => {
  const open = (app, tenant = "a") => app.createScope().set("tenant", tenant);

  it("leaves the new instance the idle time that the old one had left", async () => {
    clock();
    const { app, log, add, visit } = wire();
    add("client", { keepIdle: { timeout: 100 } });
    await vi.advanceTimersByTimeAsync(5);
    await visit("client");
    await vi.advanceTimersByTimeAsync(60);
    await app.refresh("client");
    await vi.advanceTimersByTimeAsync(39);
    expect(log).toEqual(["client 1"]);
    await vi.advanceTimersByTimeAsync(1);
    expect(log).toEqual(["client 1", "client 2"]);
  });

  it.each([
    ["lazy", lazy, 2],
    ["owned", owned, 1],
  ])(
    "builds a holder that has yet to call %s anew only if it would keep the service",
    async (_, handle, count) => {
      const { app, counts, add, visit } = wire();
      add("pool");
      add("client", { deps: [handle("pool")] });
      await visit("client");
      await app.refresh("pool");
      expect(counts.client).toBe(count);
    },
  );

  it("in the parent leaves a child container's scope with its old generation", async () => {
    const { app, add } = wire();
    add("pool");
    const child = add("client", { deps: ["pool"] }, app.createChild());
    const scope = open(child);
    const pool = scope.resolve("pool");
    await app.refresh("pool");
    expect(scope.resolve("client").held[0]).toBe(pool);
  });

  it("of one key gives no scope of another key an instance of its own", async () => {
    const { app, add, visit } = wire();
    add("pool");
    add("client", { sharedBy: "tenant" });
    const [scope, current] = [open(app), await visit("client")];
    scope.resolve("pool");
    open(app, "b").resolve("client");
    await app.refresh("pool");
    await app.refresh("client", "b");
    expect(scope.resolve("client")).toBe(current);
  });

  it("counts as retiring only the instances of the service that it has replaced", async () => {
    const { app, add, info } = wire();
    add("pool");
    add("client");
    open(app).resolve("pool");
    open(app).resolve("client");
    await app.refresh("pool");
    await app.refresh("client");
    expect([info("pool").retiring, info("client").retiring]).toEqual([1, 1]);
  });

  it("lets the old instance outlast a new one that nothing keeps", async () => {
    const { app, log, add } = wire();
    const scope = open(add("client", { keepIdle: undefined }));
    scope.resolve("client");
    await app.refresh("client");
    await scope.dispose();
    expect(log).toEqual(["client 2", "client 1"]);
  });
});

it("counts the instances of every shared service while a refresh is building", async () => {
  const { app, add, visit, info } = wire();
  const slow = gate();
  add("pool");
  add("client", {
    useFactory: undefined,
    useAsyncFactory: vi.fn(() => slow.promise).mockResolvedValueOnce({}),
  });
  for (const name of ["pool", "client"]) await visit(name);
  const refresh = app.refresh("client");
  await idle();
  expect([info("pool").instances, info("client").instances]).toEqual([1, 1]);
  slow.open({});
  await refresh;
});
