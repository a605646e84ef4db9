import "reflect-metadata";
import assert from "node:assert/strict";
import { it } from "node:test";
import { Inject, Injectable, Module, Scope } from "@nestjs/common";
import { ContextIdFactory, INQUIRER, NestFactory } from "@nestjs/core";
import { column, holder, IN_TURN, slowDisposers } from "./table.js";

function needs(token, options) {
  const Class = holder();
  Inject(token)(Class, undefined, 0);
  Injectable(options)(Class);
  return Class;
}

function moduleOf(metadata) {
  class Feature {}
  Module(metadata)(Feature);
  return Feature;
}

const start = (providers, options, imports) =>
  NestFactory.createApplicationContext(moduleOf({ providers, imports }), {
    logger: false,
    abortOnError: false,
    ...options,
  });
const user = (token = "db") => ({ provide: "user", useClass: needs(token) });
const db = (scope, onModuleDestroy) => ({ provide: "db", scope, useFactory: () => ({ onModuleDestroy }) });

column("NestJS", "@nestjs/core", {
  "Dependencies come": [
    "decorators, or lists of tokens",
    async () => {
      const app = await start([
        { provide: "db", useValue: 1 },
        user(),
        { provide: "listed", inject: ["db"], useFactory: (db) => db },
      ]);
      assert.deepEqual([app.get("user").dependency, app.get("listed")], [1, 1]);
    },
  ],
  "Checks the whole": [
    "yes, in `preview` mode",
    async (test) => {
      const useFactory = test.mock.fn();
      await start([{ provide: "db", useFactory }, user()], { preview: true });
      await assert.rejects(
        start([user("missing")], { preview: true }),
        /can't resolve dependencies.*missing/,
      );
      assert.equal(useFactory.mock.callCount(), 0);
    },
  ],
  "A cycle": [
    "an error that names one member",
    async () => {
      const cycle = [
        { provide: "alpha", useClass: class Alpha extends needs("beta") {} },
        { provide: "beta", useClass: class Beta extends needs("alpha") {} },
      ];
      await assert.rejects(start(cycle), ({ message }) => {
        assert.match(message, /circular dependency/);
        return message.match(/alpha|beta/gi).length === 1;
      });
    },
  ],
  "A singleton": [
    "becomes request-scoped too",
    async () => {
      const app = await start([db(Scope.REQUEST), user()]);
      const [first, second] = [ContextIdFactory.create(), ContextIdFactory.create()];
      assert.equal(await app.resolve("user", first), await app.resolve("user", first));
      assert.notEqual(await app.resolve("user", first), await app.resolve("user", second));
    },
  ],
  "Async dependencies": [
    "yes",
    async () => {
      const app = await start([{ provide: "db", useFactory: async () => 1 }, user()]);
      assert.equal(app.get("user").dependency, 1);
    },
  ],
  "A scope that": [
    "no; request-scoped providers get no hooks",
    async (test) => {
      const hook = test.mock.fn();
      const hooks = { onModuleInit: hook, onModuleDestroy: hook, onApplicationShutdown: hook };
      const app = await start([{ provide: "db", scope: Scope.REQUEST, useFactory: () => hooks }]);
      const context = ContextIdFactory.create();
      await app.resolve("db", context);
      await app.close();
      assert.deepEqual([Reflect.ownKeys(context), hook.mock.callCount()], [["id"], 0]);
    },
  ],
  "Async disposers": [
    "dependents first, a level at a time",
    async () => {
      const { log, disposer } = slowDisposers();
      const dependent = (provide) => ({
        provide,
        inject: ["db"],
        useFactory: () => ({ onModuleDestroy: disposer("user") }),
      });
      const app = await start([db(Scope.DEFAULT, disposer("db")), dependent("a"), dependent("b")]);
      await app.close();
      assert.deepEqual(log, ["user begins", "user begins", "user ends", ...IN_TURN.slice(1)]);
    },
  ],
  Transients: [
    "those that singletons hold",
    async () => {
      const disposed = [];
      class Db {
        onModuleDestroy() {
          disposed.push(this);
        }
      }
      const app = await start([{ provide: "db", scope: Scope.TRANSIENT, useClass: Db }, user()]);
      await app.resolve("db");
      await app.close();
      assert.equal(disposed.length, 1);
      assert.equal(disposed[0], app.get("user").dependency);
    },
  ],
  "A parent": [
    "no",
    async (test) => {
      const dispose = test.mock.fn();
      const app = await start([db(Scope.REQUEST, dispose), user()]);
      await app.resolve("user", ContextIdFactory.create());
      await app.close();
      assert.equal(dispose.mock.callCount(), 0);
    },
  ],
  "Another implementation": [
    "a provider in the consumer's module",
    async () => {
      const reports = moduleOf({
        providers: [
          { provide: "db", useValue: "replica" },
          { provide: "reports", useClass: needs("db") },
        ],
      });
      const app = await start([{ provide: "db", useValue: "main" }, user()], {}, [reports]);
      assert.deepEqual([app.get("reports").dependency, app.get("user").dependency], ["replica", "main"]);
    },
  ],
});

it("NestJS tells a transient its consumer", async () => {
  const consumer = user("log");
  const app = await start([
    { provide: "log", useClass: needs(INQUIRER, { scope: Scope.TRANSIENT }) },
    consumer,
  ]);
  assert.equal(app.get("user").dependency.dependency.constructor, consumer.useClass);
});
