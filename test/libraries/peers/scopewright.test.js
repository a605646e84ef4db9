import assert from "node:assert/strict";
import { it } from "node:test";
import { Container, consumer, injectable } from "scopewright";
import { column, holder, IN_TURN, slowDisposers } from "./table.js";

const needs = (dependency, options) => ({ useClass: holder(), deps: [dependency], ...options });
const made = (options) => ({ useFactory: () => ({}), deps: [], ...options });

column("Scopewright", undefined, {
  "Dependencies come": [
    "decorators, or `deps`",
    () => {
      const User = holder();
      injectable({ deps: ["db"] })(User);
      const app = new Container().register("db", { useValue: 1 }).register("user", needs("db"));
      assert.deepEqual([app.resolve(User).dependency, app.resolve("user").dependency], [1, 1]);
    },
  ],
  "Checks the whole": [
    "yes",
    (test) => {
      const useFactory = test.mock.fn();
      const app = new Container().register("db", made({ useFactory })).register("user", needs("missing"));
      assert.deepEqual(
        app.validate().map(({ code }) => code),
        ["NOT_REGISTERED"],
      );
      assert.equal(useFactory.mock.callCount(), 0);
    },
  ],
  "A cycle": [
    "its path",
    () => {
      const app = new Container().register("a", needs("b")).register("b", needs("a"));
      assert.throws(() => app.resolve("a"), /a \(transient\)\W+b \(transient\)\W+a \(/);
    },
  ],
  "A singleton": [
    "is refused",
    () => {
      const app = new Container()
        .register("db", made({ lifetime: "scoped" }))
        .register("user", needs("db", { lifetime: "singleton" }));
      assert.throws(() => app.createScope().resolve("user"), { code: "CAPTIVE" });
    },
  ],
  "Async dependencies": [
    "yes",
    async () => {
      const app = new Container()
        .register("db", { useAsyncFactory: async () => 1 })
        .register("user", needs("db"));
      assert.equal((await app.resolveAsync("user")).dependency, 1);
    },
  ],
  "A scope that": [
    "yes",
    async (test) => {
      const dispose = test.mock.fn();
      const scope = new Container().register("db", made({ lifetime: "scoped", dispose })).createScope();
      scope.resolve("db");
      await scope.dispose();
      assert.equal(dispose.mock.callCount(), 1);
    },
  ],
  "Async disposers": [
    "dependents first, one at a time",
    async () => {
      const { log, disposer } = slowDisposers();
      const app = new Container()
        .register("db", made({ lifetime: "singleton", dispose: disposer("db") }))
        .register("user", needs("db", { lifetime: "singleton", dispose: disposer("user") }));
      app.resolve("user");
      await app.dispose();
      assert.deepEqual(log, IN_TURN);
    },
  ],
  Transients: [
    "yes",
    async (test) => {
      const dispose = test.mock.fn();
      const app = new Container().register("db", made({ dispose }));
      app.resolve("db");
      await app.dispose();
      assert.equal(dispose.mock.callCount(), 1);
    },
  ],
  "A parent": [
    "yes",
    async (test) => {
      const dispose = test.mock.fn();
      const app = new Container().register("db", made({ lifetime: "scoped", dispose }));
      app.createScope().resolve("db");
      await app.dispose();
      assert.equal(dispose.mock.callCount(), 1);
    },
  ],
  "Another implementation": [
    "`into`",
    () => {
      const app = new Container()
        .register("db", { useValue: "main" })
        .register("db", { useValue: "replica", into: ["reports"] })
        .register("reports", needs("db"))
        .register("user", needs("db"));
      assert.deepEqual(
        [app.resolve("reports").dependency, app.resolve("user").dependency],
        ["replica", "main"],
      );
    },
  ],
});

it("Scopewright tells a transient its consumer", () => {
  const app = new Container().register("log", needs(consumer())).register("user", needs("log"));
  assert.equal(app.resolve("user").dependency.dependency.token, "user");
});
