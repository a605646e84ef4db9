// Users' own decorators, which work through tsyringe's `injectionTokens` metadata.
import * as native from "scopewright";
import { beforeEach, describe, expect, it } from "vitest";
import { ours, real } from "./libraries.js";

const tokensOf = (target) => Reflect.getOwnMetadata("injectionTokens", target);

/** A parameter decorator that changes the metadata. */
const editing = (edit) => (target, _name, index) => {
  const tokens = tokensOf(target) ?? {};
  edit(tokens, index);
  Reflect.defineMetadata("injectionTokens", tokens, target);
};
const writing = (value) => editing((tokens, index) => Object.assign(tokens, { [index]: value }));

class Db {
  name = "primary";
}
class Times {
  transform = (value, factor) => [value].flat().map((n) => n * factor);
}

const fill = (container) =>
  container
    .register(Db, { useValue: new Db() })
    .register(Times, { useValue: new Times() })
    .register("replica", { useValue: { name: "replica" } })
    .register("n", { useValue: 1 })
    .register("n", { useValue: 2 });

function reports({ inject, injectable }) {
  @injectable()
  class Reports {
    constructor(
      @writing("replica") readonly bare: Db,
      @writing({ token: "n", multiple: true }) readonly each,
      @writing({ token: "none", multiple: false, isOptional: true }) readonly none,
      @writing({ token: "n", transform: Times, transformArgs: [10] }) readonly last,
      @writing({ token: "n", multiple: true, transform: Times, transformArgs: [10] }) readonly every,
      @editing((tokens, at) => Object.assign(tokens[at], { token: "replica" }))
      @inject("n")
      readonly changed: Db,
      @editing((tokens, at) => delete tokens[at]) @inject("replica") readonly removed: Db,
      @inject("n") @writing("replica") readonly overwritten,
    ) {}
  }
  return Reports;
}

const REPORTS = {
  bare: { name: "replica" },
  each: [1, 2],
  none: undefined,
  last: [20],
  every: [10, 20],
  changed: { name: "replica" },
  removed: { name: "primary" },
  overwritten: 2,
};

describe.each([
  ["scopewright/tsyringe", ours],
  ["tsyringe", real],
])("%s", (_, library) => {
  const { container, autoInjectable, delay, inject, injectAll, injectable } = library;
  beforeEach(() => {
    container.reset();
    fill(container);
  });

  it("writes a descriptor for each marked parameter, a method's too", () => {
    class Marked {
      constructor(
        @inject("a") readonly a,
        readonly unmarked,
        @injectAll("b", { isOptional: true }) readonly b,
        @library.injectWithTransform("c", Times, 1) readonly c,
        @library.injectAllWithTransform("d", Times, 2) readonly d,
      ) {}
      handle(@inject("e") _e) {}
    }
    expect(tokensOf(Marked)).toStrictEqual({
      0: { token: "a", multiple: false, isOptional: undefined },
      2: { token: "b", multiple: true, isOptional: true },
      3: { token: "c", transform: Times, transformArgs: [1] },
      4: { token: "d", multiple: true, transform: Times, transformArgs: [2] },
    });
    expect(tokensOf(Marked.prototype)).toEqual({ 0: { token: "e", multiple: false } });
  });

  it("heeds what other decorators add, change and remove", () => {
    expect(container.resolve(reports(library))).toEqual(REPORTS);
  });

  it("heeds them under autoInjectable", () => {
    @autoInjectable()
    class Auto {
      constructor(@writing("replica") readonly db?: Db) {}
    }
    expect(new Auto().db.name).toBe("replica");
  });

  it("lets a subclass replace one of its base's tokens, and keep the others", () => {
    @injectable()
    class Base {
      constructor(
        readonly first: Db,
        readonly second: Db,
        @inject("n") readonly n,
      ) {}
    }
    class Heir extends Base {}
    writing("replica")(Heir, undefined, 1);
    injectable()(Heir);
    expect(container.resolve(Heir)).toEqual({
      first: { name: "primary" },
      second: { name: "replica" },
      n: 2,
    });
  });

  it("builds a subclass of a class that tsyringe itself has decorated", () => {
    @injectable()
    class Heir extends reports(real) {}
    expect(container.resolve(Heir)).toEqual(REPORTS);
  });

  it("makes a delayed proxy with the caller's own function, once and on first use", () => {
    const made = [];
    const proxy = delay(() => Db).createProxy((type) => {
      made.push(type);
      return new type();
    });
    expect(made).toEqual([]);
    expect([proxy.name, proxy instanceof Db, made]).toEqual(["primary", true, [Db]]);
  });
});

it("gives a native container what other decorators have written", () => {
  const app = fill(new native.Container());
  expect(app.resolve(reports(ours))).toEqual(REPORTS);
  expect(app.validate()).toEqual([]);
});
