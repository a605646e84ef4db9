// Starting part of a container, starting it again, and a deadline for its whole disposal.

import { randomUUID } from "node:crypto";
import { createServer } from "node:http";
import { AfterCommit, Container, keepContainer, lazy, onStart, singleton } from "scopewright";
import { serve } from "scopewright/node";
import { describe, expect, it, vi } from "vitest";

const never = () => new Promise(() => {});
const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));

function setUp() {
  const log = [];
  const app = new Container({ onWarning: ({ code, path }) => log.push(`${code} ${path}`) });
  const service = (name, more) => ({
    useFactory: () => ({}),
    deps: [],
    lifetime: "singleton",
    start: () => void log.push(`start ${name}`),
    stop: () => void log.push(`stop ${name}`),
    ...more,
  });
  return { log, app, service };
}

describe("start({ only })", () => {
  it("starts what the dependencies lead to, and a later start does the rest", async () => {
    const { log, app, service } = setUp();
    const client = (name) => ({
      lifetime: "shared",
      keepIdle: true,
      deps: [],
      useFactory: () => log.push(`build ${name}`),
    });
    app
      .register("db", service("db", { eager: false }))
      .register("mail", service("mail"))
      .register("web", service("web"));
    app.register("used", client("used")).register("unused", client("unused"));
    app.register("job", { lifetime: "scoped", deps: ["db", lazy("mail"), "used"], useFactory: () => ({}) });
    await app.start({ only: ["job"] });
    expect(log.splice(0)).toEqual(["build used", "start db", "start mail"]);
    await app.start();
    expect(log).toEqual(["build unused", "start web"]);
  });

  it("checks all the wiring, and its own list", async () => {
    const { app, service } = setUp();
    await expect(app.start({ only: ["absent"] })).rejects.toMatchObject({ code: "INVALID_GRAPH" });
    await expect(app.start({ only: [undefined] })).rejects.toThrow("only[0]");
    app.register("web", service("web", { deps: ["absent"] }));
    await expect(app.start({ only: [] })).rejects.toMatchObject({ code: "INVALID_GRAPH" });
  });
});

describe("a later start", () => {
  it("starts each new service once, with no warning if it was resolved just before", async () => {
    const { log, app, service } = setUp();
    await app.register("a", service("a")).start();
    await app.register("b", service("b")).resolveAsync("b");
    await Promise.all([app.start(), app.start()]);
    await sleep(5);
    await app.dispose();
    expect(log).toEqual(["start a", "start b", "stop b", "stop a"]);
  });

  it("is asked for by a warning, and then starts what was built", async () => {
    const { log, app } = setUp();
    await app.start();
    @singleton({ eager: false })
    class Late {
      @onStart() begin() {
        log.push("begin");
      }
    }
    app.resolve(Late);
    await vi.waitUntil(() => log.length);
    await app.start();
    expect(log).toEqual(["NOT_STARTED Late", "begin"]);
  });

  it("leaves the server the first to stop", async () => {
    const { log, app, service } = setUp();
    const server = createServer();
    await serve(app, server, { port: 0, host: "127.0.0.1" }).start();
    await app.register("a", service("a", { stop: () => log.push(server.listening) })).start();
    await app.dispose();
    expect(log).toEqual(["start a", false]);
  });
});

it("names the parent's services that a child's failed start leaves running", async () => {
  const { log, app, service } = setUp();
  const child = app.register("db", service("db")).createChild();
  child.register("web", service("web", { deps: ["db"], start: () => Promise.reject(new Error("no")) }));
  await expect(child.start()).rejects.toThrow("run until that is disposed: db.");
  await app.dispose();
  expect(log).toEqual(["start db", "stop db"]);
});

describe("totalTimeout", () => {
  it("ends a disposal in which everything hangs, and calls every disposer", async () => {
    const { log, app, service } = setUp();
    const stuck = (name, more) => ({
      useFactory: () => ({}),
      deps: [],
      dispose: () => log.push(name) && never(),
      ...more,
    });
    app
      .register("db", stuck("db", { lifetime: "singleton" }))
      .register("web", service("web", { start() {}, stop: never }));
    app.register("idle", stuck("idle", { lifetime: "shared", keepIdle: true }));
    app.register("part", stuck("part"));
    app.register(
      "expired",
      stuck("expired", { lifetime: "shared", keepIdle: { timeout: 1 }, deps: ["part"] }),
    );
    await app.register("unit", stuck("unit", { lifetime: "scoped" })).start();
    await app.withScope((scope) => void scope.resolve("expired"));
    await vi.waitUntil(() => log.length);
    const scope = app.createScope();
    scope.resolve("unit");
    scope.resolve(AfterCommit)(never);
    await scope.commit();
    const error = await app.dispose({ totalTimeout: 20 }).catch((failure) => failure);
    expect(error.message).toContain("Disposing idle did not end within the totalTimeout");
    expect(error.message).toContain("Waiting for AfterCommit");
    expect(log.filter((line) => !line.includes(" "))).toEqual(["expired", "part", "unit", "idle", "db"]);
  });

  it("does not fail a disposal that ends in time", async () => {
    const { log, app, service } = setUp();
    await app.register("a", service("a", { dispose: () => sleep(5).then(() => log.push("closed")) })).start();
    await app.dispose({ totalTimeout: 60_000 });
    expect(log.at(-1)).toBe("closed");
  });
});

describe("keepContainer", () => {
  it.each([
    ["start hook", () => new Container({ onWarning() {} }).register("a", { useValue: 1, start: never })],
    ["function", never],
  ])("replaces a container whose %s never ends, for those who wait too", async (_, create) => {
    const [name, next] = [randomUUID(), new Container()];
    const waiting = keepContainer(name, create)();
    const get = keepContainer(name, () => next, { replace: true, timeout: 10 });
    expect([(await get()) === next, (await waiting) === next]).toEqual([true, true]);
  });

  it("makes a new container in place of one that has been disposed", async () => {
    const get = keepContainer(randomUUID(), () => new Container());
    await (await get()).dispose();
    const [a, b] = await Promise.all([get(), get()]);
    expect([a.disposed, a === b]).toEqual([false, true]);
  });
});
