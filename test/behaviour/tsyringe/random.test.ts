import fc from "fast-check";
import { expect, it } from "vitest";
import { idle } from "../../support/helpers.js";
import { observer, ours, PROXIES, real } from "./libraries.js";

const SIZE = 6;
const index = fc.nat(2 * SIZE - 1);
const parameter = fc.record({
  to: index,
  via: fc.constantFrom("type", "inject", "optional", "all", "optional all"),
});
const classes = fc.array(fc.array(parameter, { maxLength: 3 }), { minLength: SIZE, maxLength: SIZE });
const ACTIONS =
  "class class class value factory alias singleton type resolve resolve resolve resolve resolve all has child before after clear reset dispose";
const step = fc.record({
  action: fc.constantFrom(...ACTIONS.split(" ")),
  on: index,
  token: index,
  to: index,
  lifecycle: fc.nat(3),
  flag: fc.boolean(),
});

/** Tokens alternate between names and classes, and each leads only to earlier ones, since tsyringe cannot survive a cycle. */
async function play(library, shapes, script, hold = (container) => container) {
  const [trace, built, disposed] = [[], [], []];
  const observe = observer();
  const tokens = [];
  for (const [number, parameters] of shapes.entries()) {
    tokens.push(`name${number}`);
    const type = class {
      constructor(...held) {
        this.held = held;
        built.push(this);
      }
      dispose() {
        disposed.push(built.indexOf(this));
      }
    };
    Object.defineProperty(type, "name", { value: `Class${number}` });
    const targets = parameters.map(({ to }) => tokens[to % tokens.length]);
    Reflect.defineMetadata(
      "design:paramtypes",
      targets.map((target) => (typeof target === "string" ? Object : target)),
      type,
    );
    for (const [position, { via }] of parameters.entries()) {
      const decorate = via.endsWith("all") ? library.injectAll : library.inject;
      if (via !== "type")
        decorate(targets[position], { isOptional: via.startsWith("optional") })(type, undefined, position);
    }
    library.injectable()(type);
    tokens.push(type);
  }

  library.container.reset();
  const containers = [hold(library.container.createChildContainer())];
  for (const { action, on, token: at, to, lifecycle, flag } of script) {
    const container = containers[on % containers.length];
    const token = tokens[at];
    const earlier = at ? tokens[to % at] : "nothing";
    const type = tokens
      .slice(0, at + 1)
      .findLast((each, position) => typeof each === "function" && (position <= to || position === 1));
    const hear = (...args) => void trace.push(observe(() => [action, ...args.slice(1)]));
    const frequency = flag ? "Once" : "Always";
    const actions = {
      class: () => type && !container.register(token, flag ? type : { useClass: type }, { lifecycle }),
      value: () => !container.registerInstance(token, to),
      factory: () =>
        !container.register(
          token,
          { useFactory: (asked) => [asked.resolve(earlier)] },
          flag ? { lifecycle } : undefined,
        ),
      alias: () => !container.register(token, { useToken: earlier }, { lifecycle }),
      singleton: () => !container.registerSingleton(token, flag ? earlier : undefined),
      type: () => !container.registerType(token, earlier),
      resolve: () => container.resolve(token),
      all: () => container.resolveAll(token),
      has: () => container.isRegistered(token, flag),
      child: () => containers.push(hold(container.createChildContainer())),
      before: () => container.beforeResolution(token, hear, { frequency }),
      after: () => container.afterResolution(token, hear, { frequency }),
      clear: () => container.clearInstances(),
      reset: () => flag && container.reset(),
      dispose: () => flag && on > SIZE && !container.dispose(),
    };
    trace.push(observe(actions[action]), built.length);
  }
  for (const container of containers) container.dispose();
  await idle();
  return { trace, disposed };
}

it("agrees with tsyringe on random sequences of calls, and disposes the same objects, but once", async () => {
  let count = 0;
  const property = fc.asyncProperty(
    classes,
    fc.array(step, { maxLength: 60, size: "max" }),
    async (shapes, script) => {
      const [found, expected] = [await play(ours, shapes, script), await play(real, shapes, script)];
      expect(found.trace).toEqual(expected.trace);
      expect(found.disposed.toSorted()).toEqual([...new Set(expected.disposed)].sort());
      count += found.disposed.length;
    },
  );
  await fc.assert(property, {
    seed: Number(process.env.MODEL_SEED ?? 1),
    numRuns: Number(process.env.MODEL_RUNS ?? 500),
  });
  expect(count).toBeGreaterThan(500);
});

it.each(Object.keys(PROXIES))(
  "behind a proxy that %s, agrees with a bare tsyringe container",
  async (name) => {
    const property = fc.asyncProperty(
      classes,
      fc.array(step, { maxLength: 60, size: "max" }),
      async (shapes, script) => {
        const found = await play(ours, shapes, script, PROXIES[name]);
        const expected = await play(real, shapes, script);
        expect(found.trace).toEqual(expected.trace);
        expect(found.disposed.toSorted()).toEqual([...new Set(expected.disposed)].sort());
      },
    );
    await fc.assert(property, { seed: Number(process.env.MODEL_SEED ?? 1), numRuns: 50 });
  },
);
