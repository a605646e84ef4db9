import { Container, inject, injectable, scoped, singleton } from "scopewright";
import { afterEach, expect, it, vi } from "vitest";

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
