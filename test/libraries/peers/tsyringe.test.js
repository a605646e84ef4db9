import "reflect-metadata";
import assert from "node:assert/strict";
import { container, inject, injectable, Lifecycle } from "tsyringe";
import { assertAllAtOnce, column, holder, slowDisposers } from "./table.js";

function needs(token) {
  const Class = holder();
  inject(token)(Class, undefined, 0);
  injectable()(Class);
  return Class;
}

const disposable = (dispose, Base = class {}) => Object.assign(Base.prototype, { dispose }).constructor;
const create = () => container.createChildContainer();
const scoped = { lifecycle: Lifecycle.ContainerScoped };

column("tsyringe", "tsyringe", {
  "Dependencies come": [
    "decorators",
    () => {
      const app = create().register("db", { useValue: 1 });
      assert.equal(app.resolve(needs("db")).dependency, 1);
      assert.throws(() => app.resolve(holder()), /TypeInfo not known/);
    },
  ],
  "Checks the whole": [
    "no",
    () => {
      const app = create().register("user", needs("missing"));
      assert.deepEqual(
        Object.keys(Object.getPrototypeOf(app)).filter((name) => /valid|check|verif|plan/i.test(name)),
        [],
      );
      assert.throws(() => app.resolve("user"), /unregistered dependency token: "missing"/);
    },
  ],
  "A cycle": [
    "a stack overflow",
    () => {
      const app = create().register("a", needs("b")).register("b", needs("a"));
      // tsyringe words its error with a regular expression, and V8 may abort if it compiles one with no stack left.
      for (let round = 0; round < 2; round++)
        assert.throws(() => app.resolve(needs("missing")), /Cannot inject/);
      assert.throws(() => app.resolve("a"), /Maximum call stack/);
    },
  ],
  "A singleton": [
    "is allowed",
    () => {
      const app = create()
        .register("db", class {}, scoped)
        .registerSingleton("user", needs("db"));
      const [first, second] = [app.createChildContainer(), app.createChildContainer()];
      first.resolve("user");
      assert.equal(second.resolve("user").dependency, first.resolve("db"));
    },
  ],
  "Async dependencies": [
    "no",
    () => {
      const app = create().register("db", { useFactory: async () => 1 });
      assert.ok(app.resolve(needs("db")).dependency instanceof Promise);
    },
  ],
  "A scope that": [
    "a child container",
    async (test) => {
      const dispose = test.mock.fn();
      const child = create().register("db", disposable(dispose), scoped).createChildContainer();
      child.resolve("db");
      await child.dispose();
      assert.equal(dispose.mock.callCount(), 1);
    },
  ],
  "Async disposers": [
    "all at once",
    async () => {
      const { log, disposer } = slowDisposers();
      const app = create()
        .registerSingleton("db", disposable(disposer("db")))
        .registerSingleton("user", disposable(disposer("user"), needs("db")));
      app.resolve("user");
      await app.dispose();
      assertAllAtOnce(log);
    },
  ],
  Transients: [
    "class instances",
    async () => {
      const log = [];
      const app = create()
        .register(
          "class",
          disposable(() => log.push("class")),
        )
        .register("factory", { useFactory: () => ({ dispose: () => log.push("factory") }) });
      app.resolve("class");
      app.resolve("factory");
      await app.dispose();
      assert.deepEqual(log, ["class"]);
    },
  ],
  "A parent": [
    "no",
    async (test) => {
      const dispose = test.mock.fn();
      const app = create().register("db", disposable(dispose), scoped);
      app.createChildContainer().resolve("db");
      await app.dispose();
      assert.equal(dispose.mock.callCount(), 0);
    },
  ],
  "Another implementation": [
    "a second token",
    () => {
      const app = create().register("db", { useValue: "main" }).register("replica", { useValue: "replica" });
      assert.deepEqual(
        [app.resolve(needs("replica")).dependency, app.resolve(needs("db")).dependency],
        ["replica", "main"],
      );
    },
  ],
});
