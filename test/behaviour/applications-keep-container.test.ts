// One container across reloads and bundles.
import { randomUUID } from "node:crypto";
import { Container, keepContainer, keyed, token } from "scopewright";
import { injected, scopePerRequest } from "scopewright/fetch";
import { describe, expect, it } from "vitest";
import { thrown } from "../support/helpers.js";

const sleep = (time) => new Promise((resolve) => setTimeout(resolve, time));

/** Stands for a file that calls `keepContainer`, and may be loaded many times. */
function file() {
  const [name, log] = [randomUUID(), []];
  const load = (version, options, dispose = () => sleep(1).then(() => log.push(`close ${version}`))) => {
    const useFactory = () => log.push(`open ${version}`) && { version };
    const onWarning = ({ code }) => log.push(code);
    const create = () =>
      new Container({ onWarning }).register("db", { useFactory, lifetime: "singleton", dispose });
    return keepContainer(name, create, options);
  };
  return { log, load };
}

/** Stands for one bundle's copy of a file of services. */
function bundle(name, options?) {
  class Db {}
  class User {}
  class Orders {
    constructor(readonly db) {}
  }
  const classes = { Db, User, Orders, Url: token("Url"), limit: 3 };
  const create = () =>
    new Container()
      .register(Db, { lifetime: "singleton" })
      .register(Db, { key: "replica", lifetime: "singleton" })
      .register(User, { fromScope: true })
      .register(Orders, { deps: [Db] })
      .register(classes.Url, { useValue: "url" });
  return { ...classes, getApp: keepContainer(name, create, { classes, ...options }) };
}

const never = () => new Promise(() => {});

it("gives every copy the first one's container, which it starts once and only when asked", async () => {
  const { log, load } = file();
  const [first, second] = [load(1), load(2)];
  await sleep(1);
  expect(log).toEqual([]);
  const [a, b] = await Promise.all([second(), first()]);
  expect([a === b, log]).toEqual([true, ["open 1"]]);
});

it("disposes a replaced container after its requests, and before it makes the next", async () => {
  const { log, load } = file();
  const first = load(1);
  const request = (await first()).createScope("request");
  load(2, { replace: true });
  load(3, { replace: true });
  const next = first();
  await sleep(60);
  expect([log, request.disposed]).toEqual([["open 1"], false]);
  await request.dispose();
  expect([(await next).resolve("db").version, log]).toEqual([3, ["open 1", "close 1", "open 3"]]);
});

it("gives up on a request that outlasts the timeout, and warns of a failed disposal", async () => {
  const { log, load } = file();
  const request = (await load(1, undefined, () => Promise.reject(new Error("no")))()).createScope("request");
  await load(2, { replace: true, timeout: 10 })();
  expect([log, request.disposed]).toEqual([["open 1", "DISPOSE_FAILED", "open 2"], true]);
});

it("disposes a container that is replaced while it starts", async () => {
  const { log, load } = file();
  await Promise.all([load(1)(), load(2, { replace: true })()]);
  expect(log).toEqual(["open 1", "close 1", "open 2"]);
});

it("disposes a container that fails to start, and tries again", async () => {
  const made = [];
  const get = keepContainer(randomUUID(), () => {
    made.push(new Container().register("a", made.length ? { useValue: 1 } : { useToken: "absent" }));
    return made.at(-1);
  });
  await expect(get()).rejects.toMatchObject({ code: "INVALID_GRAPH" });
  expect([(await get()).resolve("a"), made[0].disposed]).toEqual([1, true]);
});

it("refuses what makes no container", async () => {
  thrown("INVALID_ARGUMENT", () => keepContainer("name", new Container()));
  thrown("INVALID_ARGUMENT", () => keepContainer("name", () => new Container(), { replaces: true }));
  thrown("INVALID_ARGUMENT", () => scopePerRequest(Container, () => new Response()));
  await expect(keepContainer(randomUUID(), () => ({}))()).rejects.toMatchObject({ code: "INVALID_ARGUMENT" });
});

it("serves each request from the container that is kept at the time", async () => {
  const { load } = file();
  const handle = scopePerRequest(
    load(1),
    injected({ db: "db" }, ({ db }) => Response.json(db.version)),
  );
  const ask = async () => (await handle(new Request("http://localhost/"))).json();
  const before = await ask();
  load(2, { replace: true });
  expect([before, await ask()]).toEqual([1, 2]);
});

it("takes every bundle's copy of a listed class or token for its own, also one that loads late", async () => {
  const name = randomUUID();
  const first = bundle(name);
  const app = await first.getApp();
  const second = bundle(name);
  expect(app.resolve(second.Orders).db).toBe(app.resolve(first.Db));
  expect(app.resolve(keyed(second.Db, "replica"))).toBe(app.resolve(keyed(first.Db, "replica")));
  expect([app.resolveAll(second.Db).length, app.resolve(second.Url)]).toEqual([2, "url"]);
  const scope = app.createScope().set(second.User, "ann");
  expect([scope.resolve(first.User), scope.get(second.User)]).toEqual(["ann", "ann"]);
});

it.each([
  ["register", (app, { Db }) => app.createChild().register(Db, { useValue: "fake" })],
  ["into", (app, { Db, Orders }) => app.fork().register(Db, { useValue: "fake", into: [Orders] })],
  ["override", (app, { Db }) => app.fork().override(Db, { useValue: "fake" })],
  ["decorate", (app, { Db }) => app.fork().decorate(Db, () => "fake")],
])("takes another bundle's class in %s", async (_, change) => {
  const name = randomUUID();
  const [first, second] = [bundle(name), bundle(name)];
  expect(change(await second.getApp(), second).resolve(first.Orders).db).toBe("fake");
});

it("gives earlier bundles the classes of the one that replaces the container", async () => {
  const name = randomUUID();
  const first = bundle(name);
  await first.getApp();
  const second = bundle(name, { replace: true });
  expect((await first.getApp()).resolve(first.Db)).toBeInstanceOf(second.Db);
});

it.each([[[class {}]], [class {}], [null], [Promise.resolve({})]])("refuses %s as `classes`", (classes) => {
  expect(() => bundle(randomUUID(), { classes })).toThrow("an object of classes");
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
