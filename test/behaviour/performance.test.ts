// What is worked out once, and that a hot service behaves as a cold one.
import { all, Container, inject, injectable, scoped, singleton } from "scopewright";
import { afterEach, expect, it, vi } from "vitest";
import { journal, thrown } from "../support/helpers.js";

class Holder {
  held;
  constructor(...held) {
    this.held = held;
  }
}

function heat(app, name) {
  for (let call = 0; call < 600; call++) {
    using scope = app.createScope();
    scope.resolve(name);
  }
}

afterEach(() => vi.restoreAllMocks());

function wired() {
  @singleton()
  class Db {
    constructor(@inject("url") readonly url) {}
  }
  @scoped()
  class Unit {
    constructor(readonly db: Db) {}
  }
  @injectable()
  class Orders {
    constructor(readonly unit: Unit) {}
  }
  return { Orders, app: new Container().register("url", { useValue: "file:shop.db" }) };
}

it("sees a later registration once hot", () => {
  const app = new Container({ compile: true })
    .register("value", { useValue: 1 })
    .register("scoped", { useClass: Holder, deps: ["value"], lifetime: "scoped" })
    .register("top", { useClass: Holder, deps: ["scoped", all("value")] });
  const child = app.createChild();
  for (const container of [app, child]) heat(container, "top");
  app.register("value", { useValue: 2 });
  for (const container of [app, child])
    expect(container.createScope().resolve("top").held).toEqual([{ held: [2] }, [1, 2]]);
});

it("fails and disposes as it did while cold", () => {
  const { log, resource } = journal();
  let failing = true;
  const app = new Container({ compile: true })
    .register("file", resource("file"))
    .register("flaky", { useFactory: () => failing && expect.unreachable(), deps: [] })
    .register("alias", { useToken: "flaky" })
    .register("unit", { useClass: Holder, deps: ["file", all("alias")], lifetime: "scoped" })
    .register("top", { useClass: Holder, deps: ["file", "unit"] });
  const observe = () => {
    [failing, log.length] = [true, 0];
    const scope = app.createScope();
    const messages = [
      thrown("BUILD_FAILED", () => scope.resolve("top")),
      thrown("NO_SCOPE", () => app.resolve("unit")),
    ];
    failing = false;
    scope.resolve("top");
    scope.dispose();
    return [messages.map(({ message }) => message), log.slice()];
  };
  const cold = observe();
  heat(app, "top");
  expect(observe()).toEqual(cold);
  expect(cold[1]).toHaveLength(4);
});

it("builds a tree far larger than one generated function holds", () => {
  const app = new Container().register("n0", { useClass: Holder });
  for (let level = 1; level <= 10; level++)
    app.register(`n${level}`, { useClass: Holder, deps: [`n${level - 1}`, `n${level - 1}`] });
  const flatten = (node) => [node, ...node.held.flatMap(flatten)];
  expect(new Set(flatten(app.resolve("n10"))).size).toBe(2047);
});

it("accepts a constructor that returns a strict proxy, or an object that has an owner", async () => {
  const { log, resource } = journal();
  const returning = (value) =>
    function Returns() {
      return value;
    };
  const app = new Container().register("db", resource("db", "singleton"));
  app.register("x", { useClass: returning(new Proxy({}, { get: () => expect.unreachable() })) });
  app.register("x", { useClass: returning(app.resolve("db")) });
  expect(await app.withScope((scope) => scope.resolveAll("x").length)).toBe(2);
  expect(log).toEqual([]);
});

it("reads a class's metadata for the first resolve, and never for a warm one", () => {
  const { app, Orders } = wired();
  const reads = vi.spyOn(Reflect, "getOwnMetadata");
  app.createScope().resolve(Orders);
  expect(reads).toHaveBeenCalled();
  reads.mockClear();
  expect(app.createScope().resolve(Orders).unit.db.url).toBe("file:shop.db");
  expect(reads).not.toHaveBeenCalled();
});

it("never reads source text, to decorate, check or resolve", () => {
  const reads = vi.spyOn(Function.prototype, "toString");
  const { app, Orders } = wired();
  app.register(Orders).register("shop", { useFactory: (orders) => orders, deps: [Orders] });
  const problems = app.validate();
  const { url } = app.createScope().resolve("shop").unit.db;
  expect([reads.mock.calls.length, problems, url]).toEqual([0, [], "file:shop.db"]);
});

it("captures no file and line outside the command", () => {
  const { app, Orders } = wired();
  const { services } = app.register(Orders).inspect();
  expect(services.map(({ source }) => source)).toEqual([null, null, null, null]);
});
