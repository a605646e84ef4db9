// A container behind a proxy, as in reactive state.
import { describe, expect, it } from "vitest";
import { observer, ours, PROXIES, real } from "./libraries.js";

/** Calls every method, and gives what each call has led to. */
async function useAll({ container, injectable, inject, injectAll, delay, Lifecycle }, hold) {
  const log = [];
  class One {}
  class Unit {
    dispose() {
      log.push("disposed");
    }
  }
  @injectable()
  class Top {
    constructor(
      @inject(Unit) readonly unit,
      @injectAll("n") readonly each,
    ) {}
  }
  const bare = container.createChildContainer();
  const held = hold(bare);
  const note = (action) => log.push(observer()(action));

  note(() => held.register(Unit, Unit, { lifecycle: Lifecycle.ContainerScoped }) === held);
  note(() => held.registerInstance("n", 1).registerSingleton(One).registerType("alias", "n") === held);
  note(() => held.registerType("n", "alias"));
  held.register("asked", { useFactory: (asked) => [asked === held, asked.resolve("n")] });
  held.beforeResolution("n", (...args) => log.push(args), { frequency: "Once" });
  held.afterResolution("n", (...args) => log.push(args));
  note(() => [held.resolve("alias"), held.resolveAll("n"), held.resolve("asked")]);
  note(() => held.resolve(delay(() => Top)).each);
  bare.registerInstance("late", 2);
  note(() => [bare.resolve("n"), held.resolve("late"), held.resolve(One) instanceof One]);

  const child = hold(held.createChildContainer());
  note(() => [child.isRegistered("n"), child.isRegistered("n", true), child.resolve(Top)]);
  await child.dispose();
  note(() => child.resolve("n"));

  held.clearInstances();
  note(() => [bare.isRegistered("n"), bare.isRegistered(One)]);
  held.reset();
  note(() => bare.registerInstance("n", 3).resolve("n"));
  note(() => bare.isRegistered(One));
  await held.dispose();
  note(() => bare.createChildContainer());
  return log;
}

it("works behind a proxy that wraps what functions return, as tsyringe's does", async () => {
  const wrap = (value) =>
    typeof value !== "object" || value === null || Symbol.iterator in value
      ? value
      : new Proxy(value, {
          get(target, key, receiver) {
            const found = Reflect.get(target, key, receiver);
            if (typeof found !== "function" || found.prototype) return wrap(found);
            return (...args) => wrap(found.apply(target instanceof Promise ? target : receiver, args));
          },
        });
  for (const { container } of [real, ours]) {
    let disposed = 0;
    class One {
      dispose() {
        disposed++;
      }
    }
    const held = wrap(container).createChildContainer().registerSingleton(One);
    held.register("made", { useFactory: (asked) => asked.resolve(One) });
    expect(held.resolve("made")).toBeInstanceOf(One);
    await held.dispose();
    expect(disposed).toBe(1);
  }
});

describe.each(Object.entries(PROXIES))("behind a proxy that %s", (_, hold) => {
  it("every method does what tsyringe's does", async () => {
    const expected = await useAll(real, hold);
    expect(await useAll(ours, hold)).toEqual(expected);
    expect(expected.filter((each) => each === "disposed")).toHaveLength(2);
  });

  it("a service is the same object as outside", () => {
    class One {}
    const config = {};
    const bare = ours.container.createChildContainer().registerSingleton(One);
    const one = bare.registerInstance("config", config).resolve(One);
    const held = hold(bare);
    expect(held.resolve(One)).toBe(one);
    expect(held.createChildContainer().resolve("config")).toBe(config);
  });
});
