import assert from "node:assert/strict";
import { asFunction, asValue, createContainer, DisposalMode, InjectionMode } from "awilix";
import { assertAllAtOnce, column, IN_TURN, slowDisposers } from "./table.js";

const db = () => asFunction(() => ({}));
const user = () => asFunction(({ db }) => ({ db }));

column("awilix", "awilix", {
  "Dependencies come": [
    "parameter or property names",
    () => {
      const app = createContainer().register({
        db: asValue(1),
        byProperty: user(),
        byParameter: asFunction((db) => db).setInjectionMode(InjectionMode.CLASSIC),
      });
      assert.deepEqual([app.resolve("byProperty").db, app.resolve("byParameter")], [1, 1]);
    },
  ],
  "Checks the whole": [
    "no",
    () => {
      const app = createContainer({ strict: true }).register({ user: user() });
      assert.deepEqual(
        Object.keys(app).filter((name) => /valid|check|verif|plan/i.test(name)),
        [],
      );
      assert.throws(() => app.resolve("user"), /Could not resolve 'db'/);
    },
  ],
  "A cycle": [
    "its path",
    () => {
      const app = createContainer().register({ a: asFunction(({ b }) => b), b: asFunction(({ a }) => a) });
      assert.throws(() => app.resolve("a"), /a -> b -> a/);
    },
  ],
  "A singleton": [
    "is refused in `strict` mode",
    () => {
      const resolve = (strict) =>
        createContainer({ strict })
          .register({ db: db().scoped(), user: user().singleton() })
          .createScope()
          .resolve("user");
      assert.deepEqual(resolve(false), { db: {} });
      assert.throws(() => resolve(true), /shorter lifetime/);
    },
  ],
  "Async dependencies": [
    "no",
    () => {
      const app = createContainer().register({ db: asFunction(async () => 1), user: user() });
      assert.ok(app.resolve("user").db instanceof Promise);
    },
  ],
  "A scope that": [
    "yes",
    async (test) => {
      const dispose = test.mock.fn();
      const scope = createContainer()
        .register({ db: db().scoped().disposer(dispose) })
        .createScope();
      scope.resolve("db");
      await scope.dispose();
      assert.equal(dispose.mock.callCount(), 1);
    },
  ],
  "Async disposers": [
    "all at once; in `SERIAL` mode, dependents first",
    async () => {
      async function logOf(options) {
        const { log, disposer } = slowDisposers();
        const app = createContainer().register({
          db: db().singleton().disposer(disposer("db")),
          user: user().singleton().disposer(disposer("user")),
        });
        app.resolve("user");
        await app.dispose(options);
        return log;
      }
      assertAllAtOnce(await logOf());
      assert.deepEqual(await logOf({ mode: DisposalMode.SERIAL }), IN_TURN);
    },
  ],
  Transients: [
    "no",
    async (test) => {
      const dispose = test.mock.fn();
      const app = createContainer().register({ db: db().transient().disposer(dispose) });
      app.resolve("db");
      await app.dispose();
      assert.equal(dispose.mock.callCount(), 0);
    },
  ],
  "A parent": [
    "no",
    async (test) => {
      const dispose = test.mock.fn();
      const app = createContainer().register({ db: db().scoped().disposer(dispose) });
      app.createScope().resolve("db");
      await app.dispose();
      assert.equal(dispose.mock.callCount(), 0);
    },
  ],
  "Another implementation": [
    "`inject` on the consumer",
    () => {
      const app = createContainer().register({
        db: asValue("main"),
        reports: user().inject(() => ({ db: "replica" })),
        user: user(),
      });
      assert.deepEqual([app.resolve("reports").db, app.resolve("user").db], ["replica", "main"]);
    },
  ],
});
