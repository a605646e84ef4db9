// Run by Jest 27, which knows nothing of `exports`.
require("reflect-metadata");

const { exports: paths } = require("scopewright/package.json");

// One entry loads Next.js, which this project does not have.
jest.mock("next/server.js", () => ({}), { virtual: true });

test.each(Object.keys(paths))("finds the entry %s", (path) => {
  expect(Object.keys(require(`scopewright${path.slice(1)}`))).not.toEqual([]);
});

describe.each(["scopewright/tsyringe", "tsyringe"])("%s", (name) => {
  test("has a fresh global container after each resetModules", async () => {
    for (let round = 0; round < 3; round++) {
      jest.resetModules();
      const { container, inject, singleton } = require(name);
      expect(container.isRegistered("round")).toBe(false);
      class Counter {
        constructor(round) {
          this.round = round;
        }
      }
      inject("round")(Counter, undefined, 0);
      singleton()(Counter);
      expect(container.registerInstance("round", round).resolve(Counter).round).toBe(round);
      expect(container.resolve(Counter)).toBe(require(name).container.resolve(Counter));
      await container.dispose();
    }
  });

  test("has one for each isolateModules", () => {
    jest.resetModules();
    const found = [1, 2].map(() => {
      let container;
      jest.isolateModules(() => {
        ({ container } = require(name));
      });
      return container;
    });
    found[0].registerInstance("first", 1);
    expect(found.map((container) => container.isRegistered("first"))).toEqual([true, false]);
  });
});
