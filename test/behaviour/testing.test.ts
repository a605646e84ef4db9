// Forks, overrides and partial mocks.

import { inspect } from "node:util";
import { Container, injectable, lazy, onCommit, optional, preDestroy, singleton, token } from "scopewright";
import { stub } from "scopewright/testing";
import { describe, expect, it, vi } from "vitest";
import { gate, journal, rejected, thrown } from "../support/helpers.js";

const fresh = (options, ...deps) => ({ useFactory: (...held) => ({ held }), deps, ...options });

class Mailer {
  #sent = 0;
  limit = 5;
  get sent() {
    return this.#sent;
  }
  send() {}
  @onCommit() flush() {}
  @preDestroy() close() {}
  dispose() {}
}

describe("fork and override", () => {
  const build = () =>
    new Container()
      .register("mailer", { useValue: "real" })
      .register("template", fresh({}, "mailer"))
      .register("signup", fresh({ lifetime: "singleton" }, "template"));

  it("reaches a consumer that was already built, through a fork and not in place", () => {
    const app = build();
    const real = app.resolve("signup");
    const error = thrown("IN_USE", () => app.override("mailer", { useValue: "mock" }));
    expect([error.path, error.message]).toEqual([["signup", "mailer"], expect.stringContaining("fork()")]);
    expect(app.fork().override("mailer", { useValue: "mock" }).resolve("signup").held[0].held).toEqual([
      "mock",
    ]);
    expect([app.resolveAll("mailer"), app.resolve("signup")]).toEqual([["real"], real]);
  });

  it.each(["mailer", "template", "signup"])("refuses to register %s again under a live singleton", (name) => {
    const app = build();
    app.resolve("signup");
    thrown("IN_USE", () => app.register(name, { useValue: 1 }));
    expect(app.resolveAll(name)).toHaveLength(1);
  });

  it("refuses a token that a singleton found absent, or reached through a resolver or a handle", () => {
    const app = new Container();
    for (const name of ["asked", "called", "uncalled"]) app.register(name, { useValue: 1 });
    app.register("inner", { useFactory: (resolver) => resolver.resolve("asked") });
    app.register(
      "one",
      fresh({ lifetime: "singleton" }, optional("absent"), "inner", lazy("called"), lazy("uncalled")),
    );
    const { held } = app.resolve("one");
    held[2]();
    for (const name of ["absent", "asked", "called"])
      thrown("IN_USE", () => app.register(name, { useValue: 2 }));
    app.register("uncalled", { useValue: 2 });
    expect(held[3]()).toBe(2);
  });

  it("refuses while the singleton is still being built, and allows once that has failed", async () => {
    const slow = gate();
    const app = new Container()
      .register("url", { useValue: 1 })
      .register("db", { useAsyncFactory: () => slow.promise, deps: ["url"], lifetime: "singleton" });
    const pending = app.resolveAsync("db");
    thrown("IN_USE", () => app.override("url", { useValue: 2 }));
    slow.fail(new Error("no"));
    await rejected("BUILD_FAILED", pending);
    expect(app.override("url", { useValue: 2 }).resolve("url")).toBe(2);
  });

  it("counts a child's singletons, unless the child has its own registration", async () => {
    const app = new Container().register("a", { useValue: 1 }).register("b", { useValue: 1 });
    const child = app
      .createChild()
      .register("b", { useValue: 2 })
      .register("one", fresh({ lifetime: "singleton" }, "a", "b"));
    child.resolve("one");
    thrown("IN_USE", () => app.register("a", { useValue: 3 }));
    app.register("b", { useValue: 3 });
    await child.dispose();
    expect(app.register("a", { useValue: 3 }).resolve("a")).toBe(3);
  });

  it("allows a change that only transients have seen", () => {
    const app = build();
    app.resolve("template");
    expect(app.override("mailer", { useValue: "mock" }).resolve("template").held).toEqual(["mock"]);
  });

  it("replaces every registration, and keeps the lifetime unless given", () => {
    @singleton()
    class Db {}
    @injectable()
    class Fake {}
    const app = new Container().register("db", { useValue: 0 }).register("db", { useClass: Db });
    const count = (test, name) => new Set([...test.resolveAll(name), ...test.resolveAll(name)]).size;
    expect(count(app.fork().override("db", fresh({})), "db")).toBe(1);
    expect(count(app.fork().override(Db, { useClass: Fake }), Db)).toBe(1);
    expect(count(app.fork().override(Db, { useClass: Fake, lifetime: "transient" }), Db)).toBe(2);
    expect(app.fork().override(Db, { useClass: Fake }).resolve("db")).toBeInstanceOf(Fake);
  });

  it("refuses to override what nothing provides", () => {
    const app = build();
    expect(thrown("NOT_REGISTERED", () => app.override("mailr", { useValue: 1 })).message).toContain(
      '"mailer"',
    );
    expect(app.isRegistered("mailr")).toBe(false);
  });

  it("leaves the original and the fork independent", async () => {
    const { log, resource } = journal();
    const app = new Container()
      .register("value", { useValue: {}, dispose: () => log.push("value") })
      .register("db", resource("db", "singleton", ["value"]));
    const db = app.resolve("db");
    const fork = app.fork().register("borrowed", { useFactory: () => app.resolve("db") });
    expect(fork.resolve("db")).not.toBe(db);
    fork.resolve("borrowed");
    await fork.dispose();
    expect([log, app.isRegistered("borrowed")]).toEqual([["db"], false]);
    const survivor = app.fork();
    await app.dispose();
    expect([log, survivor.disposed]).toEqual([["db", "db", "value"], false]);
  });
});

it("keeps what a container and each of its forks register afterwards to itself", () => {
  const value = (useValue) => ({ useValue });
  const app = new Container().register("n", value(0)).register("n", value(1));
  const first = app.fork().register("n", value("first"));
  const second = app.register("n", value(2)).fork();
  const third = first.fork().register("n", value("third"));
  app.register("n", value(3));
  expect([app, first, second, third].map((each) => each.resolveAll("n").join())).toEqual([
    "0,1,2,3",
    "0,1,first",
    "0,1,2",
    "0,1,first,third",
  ]);
});

it("has the members that it is given, and names any other that is used", () => {
  const mailer = stub(Mailer, { send: vi.fn(() => "sent") });
  expect([mailer.send(), mailer instanceof Mailer]).toEqual(["sent", true]);
  expect(thrown("INVALID_ARGUMENT", () => mailer.flush()).message).toContain("Mailer.flush");
  expect(thrown("INVALID_ARGUMENT", () => mailer.sent).message).toContain("Mailer.sent");
  expect(thrown("INVALID_ARGUMENT", () => mailer.limit + 1).message).toContain("Mailer.limit");
  expect(thrown("INVALID_ARGUMENT", () => stub(token("Clock")).now()).message).toContain("Clock.now");
});

it("is no promise, and has no disposer or hook that it was not given", async () => {
  const dispose = vi.fn();
  const app = new Container()
    .register("bare", { useAsyncFactory: async () => stub(Mailer), lifetime: "scoped" })
    .register("given", { useFactory: () => stub(Mailer, { dispose }), lifetime: "scoped" });
  await app.withScope((scope) => Promise.all([scope.resolveAsync("bare"), scope.resolve("given")]));
  expect(dispose).toHaveBeenCalledOnce();
});

it("can be printed, compared and spied on", () => {
  const mailer = stub(Mailer, { limit: 2, send() {} });
  const spy = vi.spyOn(mailer, "send");
  mailer.send();
  expect(spy).toHaveBeenCalledOnce();
  expect([inspect(mailer).includes("limit: 2"), JSON.stringify(mailer)]).toEqual([true, '{"limit":2}']);
  expect(() => expect(mailer).toEqual({ limit: 3 })).toThrow(/limit: 2/);
  expect(stub(Mailer, { limit: 2 })).toMatchInlineSnapshot(`
    {
      "limit": 2,
    }
  `);
});

it("refuses what is no token, and members that are no object", () => {
  thrown("INVALID_ARGUMENT", () => stub(undefined));
  thrown("INVALID_ARGUMENT", () => stub(Mailer, () => {}));
});

it("shares its state with the object that it is given, which may have private fields", () => {
  const fake = {
    limit: 0,
    send() {
      this.limit++;
    },
  };
  stub(Mailer, fake).send();
  class Counting {
    #count = 0;
    get sent() {
      return this.#count;
    }
    send() {
      this.#count++;
    }
  }
  const counting = stub(Mailer, new Counting());
  counting.send();
  expect([fake.limit, counting.sent, counting instanceof Mailer]).toEqual([1, 1, true]);
});

describe("a value with start and stop hooks, which forks share", () => {
  function wired(options = {}) {
    const log = [];
    const note = (word) => () => void log.push(word);
    const provider = { useValue: {}, start: note("start"), stop: note("stop"), ...options };
    return { log, app: new Container().register("queue", provider) };
  }

  it("is neither started again nor stopped by the fork of a running container", async () => {
    const { app, log } = wired();
    await app.start();
    for (const fork of [app.fork(), app.createChild().fork()]) {
      await fork.start();
      await fork.dispose();
    }
    expect(log).toEqual(["start"]);
    await app.dispose();
    expect(log).toEqual(["start", "stop"]);
  });

  it("runs from the first start to the last disposal, and then can start anew", async () => {
    const { app, log } = wired();
    const [first, second] = [app.fork(), app.fork()];
    await Promise.all([first.start(), second.start()]);
    await first.dispose();
    expect(log).toEqual(["start"]);
    await second.dispose();
    await app.start();
    expect(log).toEqual(["start", "stop", "start"]);
  });

  it.each(["start", "stop"])("starts anew after a fork has given up on its %s hook", async (hook) => {
    const hanging = vi.fn().mockReturnValueOnce(gate().promise);
    const { app } = wired({ [hook]: hanging });
    const first = app.fork();
    await expect(first.start({ timeout: 5 }).then(() => first.dispose({ timeout: 5 }))).rejects.toThrow(
      "5 ms",
    );
    await app.start();
    await app.dispose();
    expect(hanging).toHaveBeenCalledTimes(2);
  });

  it("lets a fork end without waiting for a stop hook that is not its to run", async () => {
    const { app, log } = wired({ stop: async () => log.push("stop") });
    const fork = app.fork();
    await Promise.all([app.start(), fork.start()]);
    fork[Symbol.dispose]();
    expect(log).toEqual(["start"]);
    await app.dispose();
    expect(log).toEqual(["start", "stop"]);
  });

  it("is stopped once, with the original, even if a fork is left running", async () => {
    const { app, log } = wired({ dispose: () => log.push("dispose") });
    const fork = app.fork();
    await Promise.all([app.start(), fork.start()]);
    await app.dispose();
    await fork.dispose();
    expect(log).toEqual(["start", "stop", "dispose"]);
  });

  it("fails each start that waits for it, and is tried again by a later one", async () => {
    const start = vi.fn().mockRejectedValueOnce(new Error("down"));
    const { app, log } = wired({ start });
    await Promise.all([app.fork(), app.fork()].map((fork) => rejected("START_FAILED", fork.start())));
    await app.start();
    expect([start.mock.calls.length, log]).toEqual([2, []]);
  });
});
