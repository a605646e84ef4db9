// Containers kept in Vue's reactive state.
import "reflect-metadata";
import assert from "node:assert/strict";
import { test } from "node:test";
import * as ours from "scopewright/tsyringe";
import real from "tsyringe";
import { isReactive, reactive, readonly, ref } from "vue";

const HOLDERS = {
  ref: (container) => ref(container).value,
  reactive: (container) => reactive(container),
  "a reactive object's field": (container) => reactive({ deep: [{ container }] }).deep[0].container,
};

for (const [name, hold] of Object.entries(HOLDERS)) {
  for (const [library, { container, Lifecycle }] of Object.entries({ scopewright: ours, tsyringe: real })) {
    test(`${library}'s container and its children work inside ${name}`, async () => {
      const log = [];
      class Unit {
        dispose() {
          log.push("disposed");
        }
      }
      const held = hold(container);
      held.reset();
      held.registerInstance("n", 1).register(Unit, Unit, { lifecycle: Lifecycle.ContainerScoped });
      const child = hold(held.createChildContainer());
      child.afterResolution("n", (_, value) => log.push(value));
      assert.deepEqual(child.resolveAll("n"), [1]);
      assert.ok(child.resolve(Unit) instanceof Unit);
      child.resolve(Unit);
      child.clearInstances();
      await child.dispose();
      assert.deepEqual(log, [[1], "disposed"]);
    });
  }
}

test("a service is the same object inside Vue's state and outside, where tsyringe gives a proxy", () => {
  const config = {};
  const [here, theirs] = [ours, real].map(({ container }) =>
    container.createChildContainer().registerInstance("config", config),
  );
  assert.equal(ref(here).value.resolve("config"), config);
  assert.equal(readonly(here).resolve("config"), config);
  assert.ok(isReactive(ref(theirs).value.resolve("config")));
});
