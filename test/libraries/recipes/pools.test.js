// The modules of docs/recipes/tenants.md and credentials.md, on a real PostgreSQL that checks passwords.
import assert from "node:assert/strict";
import { EventEmitter } from "node:events";
import { join } from "node:path";
import { describe, it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import pg from "pg";
import { blocksOf } from "../../support/manual.js";
import { startPostgres, whileDown } from "../servers.js";
import { compile, here, modulesIn, node, project, until } from "./support.js";

const pages = ["tenants", "credentials", "transactions"];
const folder = project("pools", modulesIn(pages.map((page) => blocksOf(`docs/recipes/${page}.md`)[0])));
compile(folder);
const load = (name) => import(pathToFileURL(join(folder, `${name}.js`)));
const [tenants, credentials, transactions] = await Promise.all(
  ["tenants", "credentials", "transaction"].map(load),
);

const postgres = await startPostgres();
const limit = { timeout: 60_000 };

async function admin(sql, values) {
  const client = new pg.Client(postgres);
  await client.connect();
  return (await client.query(sql, values).finally(() => client.end())).rows;
}

const connectionsOf = async (name) =>
  (await admin("select from pg_stat_activity where application_name = $1", [name])).length;
// Sooner than the ten seconds after which pg closes idle connections by itself.
async function assertConnections(name, expected) {
  const deadline = Date.now() + 3000;
  while ((await connectionsOf(name)) !== expected && Date.now() < deadline) await sleep(20);
  assert.equal(await connectionsOf(name), expected, `connections of ${name}`);
}

function captureErrors(test) {
  const logged = [];
  test.mock.method(console, "error", (error) => logged.push(error));
  return logged;
}

const withPool = (app, work) => app.withScope(async (scope) => work(await scope.resolveAsync(pg.Pool)));
const nameOf = async (pool) => (await pool.query("show application_name")).rows[0].application_name;

function forTenant(app, id, work) {
  const scope = app.createScope().set(tenants.TenantId, id);
  return scope
    .resolveAsync(pg.Pool)
    .then(work)
    .finally(() => scope.dispose());
}

describe("a pool for each tenant", () => {
  function setUp(test) {
    const lookups = [];
    const app = tenants.createApp(async (id) => {
      lookups.push(id);
      return id.startsWith("unknown") ? undefined : { ...postgres, application_name: id };
    });
    test.after(() => app.dispose());
    return { app, lookups, request: (id, work = nameOf) => forTenant(app, id, work) };
  }

  it("opens one pool and one connection for twenty requests in turn", limit, async (test) => {
    const { app, lookups, request } = setUp(test);
    const backends = new Set();
    for (let count = 0; count < 20; count++)
      backends.add((await request("acme", (pool) => pool.query("select pg_backend_pid() as id"))).rows[0].id);
    assert.deepEqual([lookups, backends.size], [["acme"], 1]);
    await assertConnections("acme", 1);
    await app.dispose();
    await assertConnections("acme", 0);
  });

  it("keeps tenants apart when their requests overlap", limit, async (test) => {
    const { lookups, request } = setUp(test);
    const ids = Array.from({ length: 200 }, (_, index) => `shop-${index % 4}`);
    assert.deepEqual(await Promise.all(ids.map((id) => request(id))), ids);
    assert.deepEqual(lookups, ids.slice(0, 4));
  });

  it("ends the longest idle pool for the 101st tenant, and none for unknown tenants", limit, async (test) => {
    const { lookups, request } = setUp(test);
    await request("oldest");
    for (let count = 0; count < 200; count++)
      await assert.rejects(request("unknown"), ({ cause }) => cause instanceof tenants.UnknownTenant);
    assert.equal(lookups.length, 201);
    for (let count = 0; count < 99; count++) await request(`other-${count}`, () => {});
    await assertConnections("oldest", 1);
    await request("newest");
    await assertConnections("oldest", 0);
  });

  it("refreshes one tenant's pool and leaves the others", limit, async (test) => {
    const { app, lookups, request } = setUp(test);
    await Promise.all([request("moved"), request("stayed")]);
    await app.refresh(pg.Pool, "moved");
    await assertConnections("moved", 0);
    await assertConnections("stayed", 1);
    assert.deepEqual([await request("moved"), lookups], ["moved", ["moved", "stayed", "moved"]]);
  });

  it("leaves the heap flat when 10,000 tenants pass through max: 100", limit, async () => {
    const measure = async (max) =>
      JSON.parse((await node(["--expose-gc", join(here, "programs/tenants-heap.js"), max])).stdout);
    const { growth, kept, left } = await measure("100");
    assert.deepEqual([kept, left], [100, 0]);
    assert.ok(growth < 300_000, `The heap grew by ${growth} bytes.`);
    assert.ok((await measure("20000")).growth > 3_000_000, "The measurement must see pools that are kept.");
  });
});

describe("rotating credentials", () => {
  let roles = 0;

  /** A role of its own. Each pool's connections are named after the password that they used. */
  async function setUp(test) {
    const user = `role_${roles++}`;
    const passwordOf = (version) => `${user}_v${version}`;
    const vault = Object.assign(new EventEmitter(), {
      version: 0,
      reads: 0,
      async read() {
        vault.reads++;
        const password = passwordOf(vault.version);
        return { ...postgres, user, password, application_name: password };
      },
    });
    await admin(`create role ${user} login password '${passwordOf(0)}'`);
    const app = credentials.createApp(vault);
    test.after(() => app.dispose());
    return {
      app,
      vault,
      passwordOf,
      logged: captureErrors(test),
      alter: (version) => admin(`alter role ${user} password '${passwordOf(version)}'`),
      announce(version) {
        vault.version = version;
        vault.emit("rotated");
      },
    };
  }

  it("loses no request and no connection when the password changes under load", limit, async (test) => {
    const { app, passwordOf, logged, alter, announce } = await setUp(test);
    await admin("create table served (name text); grant all on served to public");
    await app.start();
    const served = [];
    const failures = [];
    let running = true;
    const request = async (pool) => {
      const name = await nameOf(pool);
      await sleep(Math.random() * 20);
      await pool.query("insert into served values ($1)", [name]);
      served.push(name);
    };
    const callers = Array.from({ length: 40 }, async () => {
      while (running) await withPool(app, request).catch((error) => failures.push(error));
    });
    const serves = (version) =>
      until(
        test,
        () => failures.length > 0 || served.filter((name) => name === passwordOf(version)).length >= 300,
      );
    try {
      await serves(0);
      for (const version of [1, 2, 3]) {
        await alter(version);
        await sleep(100); // The news comes late, and the old pool has to serve until then.
        announce(version);
        await serves(version);
        await assertConnections(passwordOf(version - 1), 0);
        await assertConnections(passwordOf(version), 10);
      }
    } finally {
      running = false;
      await Promise.all(callers);
    }
    assert.deepEqual([failures, logged], [[], []]);
    assert.equal((await admin("select from served")).length, served.length);
    test.diagnostic(`${served.length} requests`);
    await app.dispose();
    await assertConnections(passwordOf(3), 0);
  });

  it(
    "serves a burst from a quiet pool whose password has changed, until a query fails",
    limit,
    async (test) => {
      const { app, passwordOf, alter } = await setUp(test);
      await app.start();
      await alter(1);
      const burst = async (pool) =>
        (await Promise.allSettled(Array.from({ length: 10 }, () => nameOf(pool)))).map(
          ({ value, reason }) => value ?? reason.code,
        );
      assert.deepEqual(await withPool(app, burst), Array(10).fill(passwordOf(0)));
      await assert.rejects(
        withPool(app, (pool) => pool.query("select 1 / 0")),
        { code: "22012" },
      );
      assert.ok((await withPool(app, burst)).includes("28P01"));
    },
  );

  it("keeps the old pool when a refresh fails, and tries again", limit, async (test) => {
    const { app, passwordOf, logged, alter, announce } = await setUp(test);
    await app.start();
    announce(1);
    await until(test, () => logged.length > 0);
    assert.equal(logged[0].cause.code, "28P01");
    assert.equal(await withPool(app, nameOf), passwordOf(0));
    await alter(1);
    await until(test, async () => (await withPool(app, nameOf)) === passwordOf(1));
    await assertConnections(passwordOf(0), 0);
  });

  it("fails the start on a wrong password", limit, async (test) => {
    const { app, alter } = await setUp(test);
    await alter(1);
    await assert.rejects(
      app.start(),
      (error) => error.code === "START_FAILED" && error.cause.code === "28P01",
    );
  });

  it("leaves no connection and no error when a rotation meets the shutdown", limit, async (test) => {
    const { app, vault, passwordOf, logged, alter, announce } = await setUp(test);
    await app.start();
    await alter(1);
    announce(1);
    while (vault.reads < 2) await Promise.resolve();
    await app.dispose();
    announce(2);
    for (const version of [0, 1]) await assertConnections(passwordOf(version), 0);
    assert.deepEqual([logged, vault.reads], [[], 2]);
  });
});

describe("after a restart of PostgreSQL", () => {
  const recipes = {
    tenants: [() => tenants.createApp(async () => postgres), (app, work) => forTenant(app, "acme", work)],
    credentials: [() => credentials.createApp({ read: async () => postgres, on() {} }), withPool],
    transactions: [() => transactions.createApp(postgres), withPool],
  };
  for (const [name, [create, use]] of Object.entries(recipes)) {
    it(
      `the ${name} recipe serves again, though idle and borrowed connections were cut`,
      limit,
      async (test) => {
        const logged = captureErrors(test);
        const app = create();
        test.after(() => app.dispose());
        const select = async (pool) => (await pool.query("select 1 as n")).rows;
        await use(app, async (pool) => {
          const borrowed = await pool.connect();
          try {
            await select(pool);
            await whileDown(postgres, async () => {
              await until(test, () => pool.idleCount === 0);
              await assert.rejects(select(pool), { code: "ECONNREFUSED" });
            });
            await assert.rejects(select(borrowed), /not queryable/);
          } finally {
            borrowed.release();
          }
        });
        assert.deepEqual(await use(app, select), [{ n: 1 }]);
        assert.ok(logged.some(({ code }) => code === "57P01"));
      },
    );
  }
});
