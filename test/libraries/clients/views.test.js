import assert from "node:assert/strict";
import { it } from "node:test";
import { MessageChannel } from "node:worker_threads";
import { initTRPC } from "@trpc/server";
import * as Comlink from "comlink";
import { Kysely, PostgresDialect, sql } from "kysely";
import pg from "pg";
import { Container, lazy } from "scopewright";
import { reactive, ref } from "vue";
import { startPostgres } from "../servers.js";

const postgres = await startPostgres();

it("calls no procedure of a tRPC caller to dispose it, even one named dispose", async () => {
  const calls = [];
  const { router, procedure } = initTRPC.create();
  const query = (name) => procedure.query(() => calls.push(name));
  for (const procedures of [{ list: query("list") }, { list: query("list"), dispose: query("dispose") }]) {
    const useFactory = () => router(procedures).createCaller({});
    const app = new Container().register("api", { useFactory, lifetime: "scoped" });
    await app.withScope((scope) => scope.resolve("api").list());
  }
  assert.deepEqual(calls, ["list", "list"]);
});

it("sends no message through a Comlink remote to dispose it", async () => {
  const { port1, port2 } = new MessageChannel();
  const messages = [];
  port1.on("message", ({ path }) => messages.push(path.join()));
  Comlink.expose({ add: (a, b) => a + b }, port1);
  const app = new Container().register("remote", { useFactory: () => Comlink.wrap(port2) });
  const remote = app.resolve("remote");
  await app.dispose().finally(async () => {
    assert.equal(await remote.add(1, 2), 3);
    port1.close();
  });
  assert.deepEqual(messages, ["add"]);
});

function tenants(options) {
  const warnings = [];
  const dialect = new PostgresDialect({ pool: new pg.Pool(postgres) });
  const app = new Container({ onWarning: (warning) => warnings.push(warning) })
    .register("Db", { useFactory: () => new Kysely({ dialect }), lifetime: "singleton" })
    .register("TenantDb", {
      useFactory: (db) => db.withSchema("acme"),
      deps: ["Db"],
      lifetime: "scoped",
      ...options,
    });
  const request = () =>
    app.withScope(async (scope) => (await sql`select 1 as one`.execute(scope.resolve("TenantDb"))).rows);
  return { app, request, warnings };
}

it("warns that disposing a Kysely view destroys the shared driver", async () => {
  const { app, request, warnings } = tenants();
  await request();
  await assert.rejects(request(), /destroyed/);
  await app.dispose();
  assert.deepEqual(
    warnings.map(({ code, path }) => [code, ...path]),
    [["SHARED_DISPOSER", "TenantDb", "Db"]],
  );
  assert.match(warnings[0].message, /register TenantDb with `dispose: false`/);
});

it("keeps the driver open once that advice is followed", async () => {
  const { app, request, warnings } = tenants({ dispose: false });
  assert.deepEqual([await request(), await request(), warnings], [[{ one: 1 }], [{ one: 1 }], []]);
  await app.dispose();
});

it("works inside Vue's ref() and reactive()", async () => {
  const log = [];
  const app = ref(new Container());
  app.value.register("unit", {
    useFactory: () => ({ id: 1 }),
    lifetime: "scoped",
    dispose: () => log.push("closed"),
  });
  const state = reactive({ scope: app.value.createChild().createScope(), wanted: lazy("unit") });
  assert.equal(state.scope.resolve(state.wanted)(), state.scope.resolve("unit"));
  await app.value.dispose();
  assert.deepEqual([log, state.scope.disposed], [["closed"], true]);
});
