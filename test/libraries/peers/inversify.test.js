import "reflect-metadata";
import assert from "node:assert/strict";
import { it } from "node:test";
import { Container, decorate, inject, injectable } from "inversify";
import { assertAllAtOnce, column, holder, slowDisposers } from "./table.js";

function needs(token) {
  const Class = holder();
  decorate(inject(token), Class, 0);
  decorate(injectable(), Class);
  return Class;
}

column("inversify", "inversify", {
  "Dependencies come": [
    "decorators, or lists of tokens",
    () => {
      const app = new Container();
      app.bind("db").toConstantValue(1);
      app.bind("decorated").to(needs("db"));
      app.bind("listed").toResolvedValue((db) => db, ["db"]);
      assert.deepEqual([app.get("decorated").dependency, app.get("listed")], [1, 1]);
    },
  ],
  "Checks the whole": [
    "one service at a time, with `inspectCurrentPlan`",
    (test) => {
      const build = test.mock.fn();
      const app = new Container();
      app.bind("db").toDynamicValue(build);
      app.bind("sound").to(needs("db"));
      app.bind("broken").to(needs("missing"));
      app.inspectCurrentPlan("sound");
      assert.throws(() => app.inspectCurrentPlan("broken"), /missing/);
      assert.equal(build.mock.callCount(), 0);
    },
  ],
  "A cycle": [
    "its path",
    () => {
      const app = new Container();
      app.bind("a").to(needs("b"));
      app.bind("b").to(needs("a"));
      assert.throws(() => app.get("a"), /a -> b -> a/);
    },
  ],
  "A singleton": [
    "is allowed",
    () => {
      const app = new Container();
      app
        .bind("db")
        .toDynamicValue(() => ({}))
        .inRequestScope();
      app.bind("user").to(needs("db")).inSingletonScope();
      assert.equal(app.get("user").dependency, app.get("user").dependency);
    },
  ],
  "Async dependencies": [
    "yes",
    async () => {
      const app = new Container();
      app.bind("db").toDynamicValue(async () => 1);
      app.bind("user").to(needs("db"));
      assert.equal((await app.getAsync("user")).dependency, 1);
    },
  ],
  "A scope that": [
    "a child container, with bindings of its own",
    async (test) => {
      const dispose = test.mock.fn();
      const child = new Container({ parent: new Container() });
      child
        .bind("db")
        .toDynamicValue(() => ({}))
        .inSingletonScope()
        .onDeactivation(dispose);
      child.get("db");
      await child.unbindAllAsync();
      assert.equal(dispose.mock.callCount(), 1);
    },
  ],
  "Async disposers": [
    "all at once",
    async () => {
      const { log, disposer } = slowDisposers();
      const app = new Container();
      app
        .bind("db")
        .toDynamicValue(() => ({}))
        .inSingletonScope()
        .onDeactivation(disposer("db"));
      app.bind("user").to(needs("db")).inSingletonScope().onDeactivation(disposer("user"));
      app.get("user");
      await app.unbindAllAsync();
      assertAllAtOnce(log);
    },
  ],
  Transients: [
    "no",
    async (test) => {
      const dispose = test.mock.fn();
      const app = new Container();
      app
        .bind("db")
        .toDynamicValue(() => ({}))
        .inTransientScope();
      app.onDeactivation("db", dispose);
      app.get("db");
      await app.unbindAllAsync();
      assert.equal(dispose.mock.callCount(), 0);
    },
  ],
  "A parent": [
    "no",
    async (test) => {
      const dispose = test.mock.fn();
      const parent = new Container();
      const child = new Container({ parent });
      child
        .bind("db")
        .toDynamicValue(() => ({}))
        .inSingletonScope()
        .onDeactivation(dispose);
      child.get("db");
      await parent.unbindAllAsync();
      assert.equal(dispose.mock.callCount(), 0);
    },
  ],
  "Another implementation": [
    "`whenParentIs`",
    () => {
      const app = new Container();
      app.bind("db").toConstantValue("main").whenNoParentIs("reports");
      app.bind("db").toConstantValue("replica").whenParentIs("reports");
      app.bind("reports").to(needs("db"));
      app.bind("user").to(needs("db"));
      assert.deepEqual([app.get("reports").dependency, app.get("user").dependency], ["replica", "main"]);
    },
  ],
});

it("inversify chooses a binding by a tag, and by an ancestor", () => {
  const app = new Container();
  app.bind("db").toConstantValue("tagged").whenTagged("region", "eu");
  app.bind("db").toConstantValue("replica").whenAnyAncestorIs("reports");
  app.bind("query").to(needs("db"));
  app.bind("reports").to(needs("query"));
  assert.equal(app.get("db", { tag: { key: "region", value: "eu" } }), "tagged");
  assert.equal(app.get("reports").dependency.dependency, "replica");
});
