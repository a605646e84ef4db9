// Input that is very deep, very large or malformed.
import * as native from "scopewright";
import { beforeEach, expect, it } from "vitest";
import { thrown } from "../../support/helpers.js";
import { ours } from "./libraries.js";

const { autoInjectable, container, delay, inject, injectable, registry } = ours;

beforeEach(() => container.reset());

function needing(token, decorate = injectable) {
  class Link {
    constructor(readonly next) {}
  }
  inject(token)(Link, undefined, 0);
  return decorate()(Link) ?? Link;
}

/** Each gives a provider that leads to the next token. */
const LINKS = {
  aliases: (next) => ({ useToken: next }),
  factories: (next) => ({ useFactory: (asked) => asked.resolve(next) }),
  classes: (next) => needing(next),
  "autoInjectable classes": (next) => needing(next, autoInjectable),
  delays: (next) => ({ useClass: delay(() => next) }),
};

function chain(kind, length) {
  for (let at = 0; at < length; at++) container.register(`t${at}`, LINKS[kind](`t${at + 1}`));
  return container.registerInstance(`t${length}`, { end: true });
}

it.each(Object.keys(LINKS))(
  "says TOO_DEEP of 20,000 %s in a row, and still resolves a shorter chain",
  (kind) => {
    chain(kind, 20_000);
    expect(thrown("TOO_DEEP", () => container.resolve("t0").end).message.length).toBeLessThan(10_000);
    let found = container.resolve("t19600");
    while (found.next) found = found.next;
    expect(found.end).toBe(true);
  },
);

it("names what is missing at the end of a long chain, in a message that stays small", () => {
  chain("classes", 1000).register("t1000", { useToken: "missing" });
  expect(() => container.resolve("t0")).toThrow(
    expect.toSatisfy(({ message }) => message.endsWith('token: "missing"') && message.length < 200_000),
  );
});

it("refuses the alias that closes a ring of 50,000", () => {
  chain("aliases", 50_000);
  expect(() => container.registerType("t50000", "t0")).toThrow("Token registration cycle detected!");
});

it("resolves through 50,000 nested child containers", () => {
  @native.singleton()
  class One {}
  let child = container.registerInstance("top", 1);
  for (let depth = 0; depth < 50_000; depth++) child = child.createChildContainer();
  expect([child.resolve("top"), child.isRegistered("top", true)]).toEqual([1, true]);
  expect(child.resolve(One)).toBe(container.resolve(One));
});

it("disposes 200,000 instances", async () => {
  let disposed = 0;
  class Item {
    dispose() {
      disposed++;
    }
  }
  const child = container.createChildContainer();
  for (let count = 0; count < 200_000; count++) child.resolve(Item);
  await child.dispose();
  expect(disposed).toBe(200_000);
});

it("names a cycle through delay or an interceptor", () => {
  class Self {}
  container.register(Self, { useClass: delay(() => Self) });
  expect(thrown("CYCLE", () => container.resolve(Self).anything).path).toEqual(["Self", "Self"]);
  container.registerInstance("n", 1).afterResolution("n", () => container.resolve("n"));
  expect(thrown("CYCLE", () => container.resolve("n")).path).toEqual(["n", "n"]);
});

it("leaves a constructor's own stack overflow as it is", () => {
  const forever = () => forever() + 1;
  class Endless {
    value = forever();
  }
  expect(() => container.resolve(Endless)).toThrow(RangeError);
});

it("takes an object with no prototype as a token, and a bound class as a class", () => {
  const key = Object.create(null);
  expect(container.register(key, { useFactory: () => 1 }).resolve(key)).toBe(1);
  expect(container.resolve(Map.bind(undefined))).toBeInstanceOf(Map);
});

it.each([
  ["provider of x is undefined", () => container.register("x", undefined)],
  ["use registerInstance", () => container.register("x", 5)],
  ["useFactory of x must be a function", () => container.register("x", { useFactory: 5 }).resolve("x")],
  ["Register it with useFactory", () => container.register("x", () => 1).resolve("x")],
  ["Write delay(() => Map)", () => container.resolve(delay(Map)).size],
  ["must be an object", () => container.registerInstance(Map, 1).resolve(delay(() => Map)).size],
  ["interceptor of Map must be", () => container.beforeResolution(Map, undefined) ?? container.resolve(Map)],
  ["must be a class", () => injectable()(undefined)],
  ["must be a class", () => autoInjectable()(undefined)],
  ["must be a class", () => inject("x")(undefined, undefined, 0)],
  ["must be an array", () => registry({})(Map)],
  ["must be a provider with a token", () => registry([undefined])(Map)],
])("answers a malformed call with: %s", (words, call) => {
  expect(thrown("INVALID_ARGUMENT", call).message).toContain(words);
});
