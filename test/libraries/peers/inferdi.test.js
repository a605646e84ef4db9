import assert from "node:assert/strict";
import { mkdirSync, writeFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { Container } from "@inferdi/inferdi";
import ts from "typescript";
import { column, holder, IN_TURN, slowDisposers } from "./table.js";

/** Whether TypeScript accepts a container with these registrations. */
function compiles(registrations) {
  const file = fileURLToPath(new URL("build/wiring.ts", import.meta.url));
  mkdirSync(new URL("build", import.meta.url), { recursive: true });
  writeFileSync(
    file,
    `import { Container } from "@inferdi/inferdi";
    class Db { open = true; }
    class User { constructor(readonly db: Db) {} }
    new Container()${registrations};`,
  );
  const options = {
    strict: true,
    skipLibCheck: true,
    types: [],
    lib: ["lib.esnext.d.ts"],
    module: ts.ModuleKind.NodeNext,
  };
  return ts.getPreEmitDiagnostics(ts.createProgram([file], options)).length === 0;
}

const USER = '.registerClass("user", User, ["db"])';

column("InferDI", "@inferdi/inferdi", {
  "Dependencies come": [
    "lists of keys",
    () => {
      const app = new Container().registerValue("db", 1).registerClass("user", holder(), ["db"]);
      assert.equal(app.get("user").dependency, 1);
    },
  ],
  "Checks the whole": [
    "yes, in the compiler",
    () => {
      assert.equal(compiles(`.registerClass("db", Db, [])${USER}`), true);
      assert.equal(compiles(USER), false);
      assert.equal(compiles(`.registerValue("db", 1)${USER}`), false);
    },
  ],
  "A cycle": [
    "a compile error; at run time, its path",
    () => {
      assert.equal(
        compiles('.registerFactory("a", (c) => c.get("b")).registerFactory("b", (c) => c.get("a"))'),
        false,
      );
      const app = new Container().registerClass("a", holder(), ["b"]).registerClass("b", holder(), ["a"]);
      assert.throws(() => app.get("a"), /a -> b -> a/);
    },
  ],
  "A singleton": [
    "is refused, by the compiler too",
    () => {
      assert.equal(compiles(`.registerClass("db", Db, [], "scoped")${USER}`), false);
      const app = new Container()
        .registerFactory("db", () => ({}), "scoped")
        .registerClass("user", holder(), ["db"]);
      assert.throws(() => app.createScope().get("user"), /cannot depend on scoped/);
    },
  ],
  "Async dependencies": [
    "no",
    () => {
      const app = new Container()
        .registerFactory("db", async () => 1)
        .registerClass("user", holder(), ["db"]);
      assert.ok(app.get("user").dependency instanceof Promise);
    },
  ],
  "A scope that": [
    "yes",
    async (test) => {
      const dispose = test.mock.fn();
      const scope = new Container().registerFactory("db", () => ({ dispose }), "scoped").createScope();
      scope.get("db");
      await scope.dispose();
      assert.equal(dispose.mock.callCount(), 1);
    },
  ],
  "Async disposers": [
    "dependents first, one at a time",
    async () => {
      const { log, disposer } = slowDisposers();
      const app = new Container()
        .registerFactory("db", () => ({ dispose: disposer("db") }))
        .registerFactory("user", (c) => ({ db: c.get("db"), dispose: disposer("user") }));
      app.get("user");
      await app.dispose();
      assert.deepEqual(log, IN_TURN);
    },
  ],
  Transients: [
    "no",
    async (test) => {
      const dispose = test.mock.fn();
      const app = new Container().registerFactory("db", () => ({ dispose }), "transient");
      app.get("db");
      await app.dispose();
      assert.equal(dispose.mock.callCount(), 0);
    },
  ],
  "A parent": [
    "no",
    async (test) => {
      const dispose = test.mock.fn();
      const app = new Container().registerFactory("db", () => ({ dispose }), "scoped");
      app.createScope().get("db");
      await app.dispose();
      assert.equal(dispose.mock.callCount(), 0);
    },
  ],
  "Another implementation": [
    "a second key",
    () => {
      const User = holder();
      const app = new Container()
        .registerValue("db", "main")
        .registerValue("replica", "replica")
        .registerClass("reports", User, ["replica"])
        .registerClass("user", User, ["db"]);
      assert.deepEqual([app.get("reports").dependency, app.get("user").dependency], ["replica", "main"]);
    },
  ],
});
