import fc from "fast-check";
import { Container, onStart, onStop } from "scopewright";
import { expect, it } from "vitest";
import { settings } from "./arbitraries.js";
import { wait } from "./world.js";
import { VIEWS } from "./wrappers.js";

const wrapper = fc.record({
  kind: fc.constantFrom(...Object.keys(VIEWS), "real", "real"),
  dispose: fc.constantFrom(undefined, false, () => {}),
  inChild: fc.boolean(),
});

const service = fc.record({
  provider: fc.constantFrom("class", "factory", "async", "options", "value", "alias"),
  ending: fc.constantFrom("sync", "async", "thenable"),
  isFrozen: fc.boolean(),
  wrappers: fc.array(wrapper, { maxLength: 3 }),
});

it("starts and stops each real layer of a service once, and no view of one", { timeout: 0 }, async () => {
  const property = fc.asyncProperty(
    service,
    fc.boolean(),
    async ({ provider, ending, isFrozen, wrappers }, parentFirst) => {
      const [log, layers] = [[], []];
      const note = (entry) => {
        const later = () => wait(3).then(() => log.push(entry));
        // biome-ignore lint/suspicious/noThenProperty: it does nothing until it is awaited
        const thenable = { then: (...callbacks) => later().then(...callbacks) };
        return ending === "sync" ? log.push(entry) : ending === "async" ? later() : thenable;
      };
      class Layer {
        id = layers.push(this);
        constructor() {
          if (isFrozen) Object.freeze(this);
        }
        @onStart() start() {
          return note(`start ${this.id}`);
        }
        @onStop() stop() {
          return note(`stop ${this.id}`);
        }
      }
      const lifetime = "singleton";
      const hooks = { start: (layer) => layer.start(), stop: (layer) => layer.stop() };
      const forms = {
        class: () => ({ useClass: Layer, lifetime }),
        factory: () => ({ useFactory: () => new Layer(), lifetime }),
        async: () => ({ useAsyncFactory: async () => new Layer(), lifetime }),
        options: () => ({ useClass: Layer, lifetime, ...hooks }),
        value: () => ({ useValue: new Layer(), ...hooks }),
        alias: () => ({ useToken: "real" }),
      };
      const app = new Container().register("service", forms[provider]());
      if (provider === "alias") app.register("real", forms.class());
      const child = app.createChild();
      for (const { kind, dispose, inChild } of wrappers)
        (inChild ? child : app).decorate("service", VIEWS[kind] ?? (() => new Layer()), { dispose });
      if (parentFirst) await app.start();
      await child.start();
      const ids = layers.map(({ id }) => id);
      expect(ids).toHaveLength(1 + wrappers.filter(({ kind }) => kind === "real").length);
      expect(log.splice(0)).toEqual(ids.map((id) => `start ${id}`));
      await app.dispose();
      expect(log).toEqual(ids.reverse().map((id) => `stop ${id}`));
    },
  );
  await fc.assert(property, settings);
});
