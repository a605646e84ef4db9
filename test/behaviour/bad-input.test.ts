import * as library from "scopewright";
import { runInScope, scopePerRequest, serve } from "scopewright/node";
import { isolate } from "scopewright/testing";
import { expect, it, vi } from "vitest";
import { thrown } from "../support/helpers.js";

const { Container, ScopewrightError, defineModule, token } = library;

const JUNK = {
  undefined: () => undefined,
  null: () => null,
  NaN: () => Number.NaN,
  bigint: () => 1n,
  "empty string": () => "",
  string: () => "a",
  symbol: () => Symbol(),
  "empty object": () => ({}),
  "bare object": () => Object.create(null),
  "empty array": () => [],
  "array of null": () => [null],
  "array with holes": () => new Array(2),
  "array of arrays": () => [[], [null]],
  arrow: () => () => {},
  class: () => class {},
  "class with a symbol for a name": () => Object.defineProperty(class {}, "name", { value: Symbol() }),
  token: () => token("a"),
  modifier: () => library.lazy("a"),
  "modifier of an unknown kind": () => ({ "~scopewright": "future", of: "a" }),
};

const OPTIONS =
  `deps lifetime scope eager key pool sharedBy dispose start stop useClass useFactory useAsyncFactory useValue
  useToken fromScope scopes compile onWarning timeout name imports exports providers values args setup grace port`.split(
    /\s+/,
  );

const ARGUMENTS = [
  ...Object.entries(JUNK),
  ...OPTIONS.flatMap((option) =>
    Object.entries(JUNK).map(([name, make]) => [`{ ${option}: ${name} }`, () => ({ [option]: make() })]),
  ),
];

const method =
  (name, ...first) =>
  (app, junk) =>
    app[name](...first, junk);
const inScope = (name) => (app, junk) => app.createScope()[name](junk, 1);

/** Decorating an array would mark `Array` itself, for every other test. */
const classless = (junk) => (typeof junk === "object" && junk?.constructor ? null : junk);

const CALLS = {
  "new Container": (_, junk) => new Container(junk).validate(),
  "register(junk)": method("register"),
  "register(class, junk)": method("register", class {}),
  "register(string, junk)": method("register", "b"),
  "register(string, factory and junk)": (app, junk) => app.register("b", { useFactory: () => ({}), ...junk }),
  "override(junk)": method("override"),
  "override(string, junk)": method("override", "a"),
  "decorate(junk)": (app, junk) => app.decorate(junk, (inner) => inner),
  "decorate(string, wrap, junk)": method("decorate", "a", (inner) => inner),
  ...Object.fromEntries(
    ["load", "createScope", "withScope", "start", "dispose"].map((name) => [name, method(name)]),
  ),
  ...Object.fromEntries(
    ["resolve", "resolveAsync", "resolveAll", "isRegistered", "set", "release"].map((name) => [
      name,
      inScope(name),
    ]),
  ),
  ...Object.fromEntries(
    ["all", "awaited", "byKey", "factoryOf", "keyed", "lazy", "optional", "owned", "ref", "token"].map(
      (name) => [name, (app, junk) => app.resolve({ ...library }[name](junk, "key"))],
    ),
  ),
  "defineModule(junk)": (app, junk) => app.load(defineModule(junk)),
  "defineModule(name and junk)": (app, junk) => app.load(defineModule({ name: "m", ...junk })),
  "@injectable(junk)": (_, junk) => library.injectable(junk)(class {}),
  "@injectable() on junk": (_, junk) => library.injectable()(junk),
  "@inject(junk)": (_, junk) => library.inject(junk)(class {}, undefined, 0),
  "@inject() on junk": (_, junk) => library.inject("a")(classless(junk), "field"),
  "@preDestroy() on junk": (_, junk) => library.preDestroy()(classless(junk), "method", { value() {} }),
  "isolate(junk)": (_, junk) => isolate(junk, vi.fn),
  "isolate(class, fn, junk)": (_, junk) => isolate(class {}, vi.fn, junk),
  "mockOf(junk)": (_, junk) => isolate(class {}, vi.fn).mockOf(junk),
  "scopePerRequest(junk)": (_, junk) => scopePerRequest(junk, () => {}),
  "scopePerRequest(app, handler, junk)": (app, junk) => scopePerRequest(app, () => {}, junk),
  "runInScope(junk)": (_, junk) => runInScope(junk, () => {}),
  "serve(app, junk)": (app, junk) => serve(app.fork(), junk, { port: 0 }),
  "serve(scope, server, junk)": (app, junk) => serve(app.createScope(), { listen() {} }, junk),
};

it.each(Object.keys(CALLS))("%s works or is refused, and never ends in a raw error", async (call) => {
  const raw = [];
  for (const [name, make] of ARGUMENTS) {
    const app = new Container({ onWarning() {} }).register("a", { useFactory: () => ({}) });
    for (const step of [
      () => CALLS[call](app, make()),
      () => app.inspect(),
      () => app.start(),
      () => app.dispose(),
    ]) {
      try {
        await step();
      } catch (error) {
        if (!(error instanceof ScopewrightError)) raw.push(`${name}: ${error}`);
      }
    }
  }
  expect(raw).toEqual([]);
});

it("says so when a method is called without its scope, or on a proxy of it", async () => {
  const app = new Container().register("a", { useValue: 1 });
  for (const self of [undefined, new Proxy(app, {})]) {
    for (const name of [
      "resolve",
      "resolveAll",
      "isRegistered",
      "set",
      "createScope",
      "register",
      "fork",
      "validate",
    ]) {
      expect(thrown("INVALID_ARGUMENT", () => app[name].call(self, "a")).message).toContain("on the scope");
    }
    for (const name of ["resolveAsync", "withScope", "release", "dispose", "start"]) {
      const argument = { withScope: () => {}, resolveAsync: "a" }[name];
      await expect((async () => app[name].call(self, argument))()).rejects.toThrow("on the scope");
    }
  }
});
