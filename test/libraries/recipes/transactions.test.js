// The modules of docs/recipes/transactions.md, on a real PostgreSQL, with pg and with Drizzle.
import assert from "node:assert/strict";
import { once } from "node:events";
import { join } from "node:path";
import { describe, it } from "node:test";
import { pathToFileURL } from "node:url";
import { drizzle } from "drizzle-orm/node-postgres";
import { pgTable, text } from "drizzle-orm/pg-core";
import pg from "pg";
import { AfterCommit, Scope } from "scopewright";
import { injected, scopePerRequest } from "scopewright/fetch";
import { blocksOf } from "../../support/manual.js";
import { startPostgres } from "../servers.js";
import { compile, modulesIn, project } from "./support.js";

const folder = project("transactions", modulesIn(blocksOf("docs/recipes/transactions.md")));
compile(folder);
const load = (name) => import(pathToFileURL(join(folder, `${name}.js`)));
const { createApp, Transaction, transact } = await load("transaction");
const { savepoint } = await load("savepoint");
const { serializable } = await load("serializable");
const { addDrizzle, Db } = await load("db");

const postgres = await startPostgres();
const orders = pgTable("orders", { item: text() });

/** Runs SQL on a connection outside the pool, which sees only what is committed. */
async function outside(sql) {
  const client = new pg.Client(postgres);
  await client.connect();
  return client.query(sql).finally(() => client.end());
}

const saved = async () => (await outside("select item from orders order by 1")).rows.map(({ item }) => item);
const query = async (scope, ...args) => (await scope.resolveAsync(Transaction)).query(...args);
const fail = () => Promise.reject(new Error("sold out"));

/** An empty table and a pool of one. The test fails if it keeps a connection, or leaves a warning in `warnings`. */
async function shop(context, config) {
  await outside("drop table if exists orders; create table orders (item text)");
  const [logged, warnings, sent] = [[], [], []];
  context.mock.method(console, "error", (error) => logged.push(error.message));
  context.mock.method(console, "warn", (warning) => warnings.push(warning));
  const app = addDrizzle(createApp({ ...postgres, max: 1, ...config }));
  const pool = app.resolve(pg.Pool);
  context.after(async () => {
    assert.equal(pool.idleCount, pool.totalCount);
    await app.dispose();
    assert.deepEqual(warnings, []);
  });
  const send = (scope, item) => scope.resolve(AfterCommit)(() => sent.push(item));
  return { app, pool, logged, warnings, sent, send };
}

/** Each caller waits until `count` have called. */
function meeting(count) {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return () => {
    if (--count === 0) open();
    return opened;
  };
}

const drivers = {
  pg: {
    insert: (scope, item) => query(scope, "insert into orders values ($1)", [item]),
    run: query,
  },
  Drizzle: {
    insert: async (scope, item) => (await scope.resolveAsync(Db)).insert(orders).values({ item }),
    run: async (scope, sql) => (await scope.resolveAsync(Db)).execute(sql),
  },
};

for (const [name, { insert, run }] of Object.entries(drivers)) {
  async function placing(context, config) {
    const made = await shop(context, config);
    const place = async (scope, item) => {
      await insert(scope, item);
      made.send(scope, item);
    };
    return { ...made, place };
  }

  describe(`with ${name}`, { timeout: 60_000 }, () => {
    it("saves nothing and runs no task after a rollback", async (context) => {
      const { app, place, sent } = await placing(context);
      const work = async (scope) => {
        await place(scope, "tea");
        await scope.withScope((inner) => place(inner, "jam"));
        await fail();
      };
      await assert.rejects(transact(app, work), /sold out/);
      assert.deepEqual([await saved(), sent], [[], []]);
    });

    it("fails work that has caught a failed statement", async (context) => {
      const { app, place, sent } = await placing(context);
      const work = async (scope) => {
        await place(scope, "tea");
        await run(scope, "select 1 / 0").catch(() => {});
      };
      await assert.rejects(transact(app, work), /The transaction was rolled back/);
      assert.deepEqual([await saved(), sent], [[], []]);
    });

    it("serves two requests with inner work from a pool of two", async (context) => {
      const { app, place, sent } = await placing(context, { max: 2 });
      const [bothBegun, bothDone] = [meeting(2), meeting(2)];
      const handle = scopePerRequest(
        app,
        injected({ scope: Scope }, async ({ scope }) => {
          await insert(scope, "outer");
          await bothBegun();
          await scope.withScope((inner) => place(inner, "inner"));
          const early = [await saved(), [...sent]];
          await bothDone();
          return Response.json(early);
        }),
      );
      const replies = await Promise.all([1, 2].map(() => handle(new Request("http://localhost"))));
      for (const reply of replies) assert.deepEqual(await reply.json(), [[], []]);
      assert.deepEqual(await saved(), ["inner", "inner", "outer", "outer"]);
      assert.deepEqual(sent, ["inner", "inner"]);
    });

    it("drops an inner transaction's tasks with the request, unless its parent is the container", async (context) => {
      const { app, place, sent } = await placing(context, { max: 2 });
      const work = async (scope) => {
        await insert(scope, "tea");
        await transact(scope, (own) => place(own, "inside"));
        await transact(app, (own) => place(own, "apart"));
        await fail();
      };
      await assert.rejects(transact(app, work), /sold out/);
      assert.deepEqual([await saved(), sent], [["apart", "inside"], ["apart"]]);
    });

    it("replies while a task is still running", async (context) => {
      const { app, send, sent } = await shop(context);
      const replied = meeting(2);
      const handler = injected({ scope: Scope }, async ({ scope }) => {
        await insert(scope, "tea");
        scope.resolve(AfterCommit)(replied);
        send(scope, "tea");
        return new Response(null, { status: 204 });
      });
      await scopePerRequest(app, handler)(new Request("http://localhost"));
      assert.deepEqual([await saved(), sent], [["tea"], []]);
      await replied();
      await app.dispose();
      assert.deepEqual(sent, ["tea"]);
    });

    it("lets a task open a transaction on a pool of one", async (context) => {
      const { app, place, sent } = await placing(context);
      await transact(app, async (scope) => {
        await insert(scope, "tea");
        scope.resolve(AfterCommit)(() => transact(scope, (own) => place(own, "receipt")));
      });
      assert.deepEqual([await saved(), sent], [["receipt", "tea"], ["receipt"]]);
    });

    it("lets a task of a request's inner work open a transaction on a pool of one", async (context) => {
      const { app, place } = await placing(context);
      const ended = meeting(2);
      const work = async (inner) => {
        await insert(inner, "tea");
        inner.resolve(AfterCommit)(() => transact(inner, (own) => place(own, "receipt")).finally(ended));
        return new Response(null, { status: 204 });
      };
      const handler = injected({ scope: Scope }, ({ scope }) => scope.withScope(work));
      await scopePerRequest(app, handler)(new Request("http://localhost"));
      await ended();
      assert.deepEqual(await saved(), ["receipt", "tea"]);
    });

    it("keeps the commit when a task fails by using the ended transaction", async (context) => {
      const { app, warnings } = await shop(context);
      await transact(app, async (scope) => {
        await insert(scope, "tea");
        scope.resolve(AfterCommit)(() => insert(scope, "late"));
      });
      assert.deepEqual(await saved(), ["tea"]);
      assert.equal(warnings.length, 1);
      assert.match(warnings.pop(), /A task failed after the commit.*(transaction has ended|Failed query)/);
    });

    it("undoes the writes and tasks of a failed savepoint, and of those inside it", async (context) => {
      const { app, place, sent } = await placing(context);
      await transact(app, async (scope) => {
        await place(scope, "a");
        const failing = async (outer) => {
          await place(outer, "outer");
          await savepoint(outer, (inner) => place(inner, "kept at first"));
          await assert.rejects(savepoint(outer, fail), /sold out/);
          await run(outer, "select 1 / 0");
        };
        await assert.rejects(savepoint(scope, failing), (error) => (error.cause ?? error).code === "22012");
        await savepoint(scope, (inner) => place(inner, "b"));
        assert.deepEqual(sent, []);
      });
      assert.deepEqual(await saved(), ["a", "b"]);
      assert.deepEqual(sent, ["a", "b"]);
    });

    it("fails only the savepoint that has caught a failed statement", async (context) => {
      const { app, place, sent } = await placing(context);
      await transact(app, async (scope) => {
        const work = (inner) => place(inner, "jam").then(() => run(inner, "select 1 / 0").catch(() => {}));
        await assert.rejects(savepoint(scope, work), { code: "25P02" });
        await place(scope, "tea");
      });
      assert.deepEqual([await saved(), sent], [["tea"], ["tea"]]);
    });

    for (const moment of ["a statement", "COMMIT"]) {
      it(`retries after a serialisation failure at ${moment}`, async (context) => {
        const { app, place, sent } = await placing(context, { max: 2 });
        const count = async (scope) => (await run(scope, "select from orders")).rowCount;
        const rival = () => serializable(app, async (scope) => place(scope, `rival ${await count(scope)}`));
        const steps = [];
        await serializable(app, async (scope) => {
          const isFirst = steps.push("begin") === 1;
          const seen = await count(scope);
          if (isFirst && moment === "a statement") await rival();
          await place(scope, `mine ${seen}`);
          if (isFirst && moment === "COMMIT") await rival();
          steps.push("end");
        });
        assert.equal(steps.join(), moment === "COMMIT" ? "begin,end,begin,end" : "begin,begin,end");
        assert.deepEqual(await saved(), ["mine 1", "rival 0"]);
        assert.deepEqual(sent, ["rival 0", "mine 1"]);
      });
    }

    for (const [code, expected] of [
      ["40001", 5],
      ["40P01", 5],
      ["23505", 1],
    ]) {
      it(`gives up on the error ${code} at attempt ${expected}`, async (context) => {
        const { app } = await shop(context);
        const work = context.mock.fn((scope) => run(scope, `do $$ begin raise sqlstate '${code}'; end $$`));
        await assert.rejects(serializable(app, work), (error) => (error.cause ?? error).code === code);
        assert.equal(work.mock.callCount(), expected);
      });
    }

    it("retries inside a request on a pool of one", async (context) => {
      const { app, place, sent } = await placing(context);
      let attempts = 0;
      const work = async (scope) => {
        await place(scope, `attempt ${++attempts}`);
        if (attempts === 1) await run(scope, "do $$ begin raise serialization_failure; end $$");
        return new Response(null, { status: 204 });
      };
      const handler = injected({ scope: Scope }, ({ scope }) => serializable(scope, work));
      assert.equal((await scopePerRequest(app, handler)(new Request("http://localhost"))).status, 204);
      assert.deepEqual([await saved(), sent], [["attempt 2"], ["attempt 2"]]);
    });

    it("saves nothing and runs no task in a scope that a test never commits", async (context) => {
      const { app, place, sent } = await placing(context);
      const scope = app.createScope("request");
      await scope.withScope((inner) => place(inner, "tea"));
      await savepoint(scope, (inner) => place(inner, "jam"));
      assert.equal((await run(scope, "select from orders")).rowCount, 2);
      await scope.dispose();
      assert.deepEqual([await saved(), sent], [[], []]);
    });
  });
}

describe("a Drizzle query that is returned", { timeout: 60_000 }, () => {
  const withUnit = (app) =>
    app.register("unit", {
      lifetime: "scoped",
      deps: [Db],
      useFactory: (db) => ({ db, rows: [{ item: "tea" }] }),
      commit: (unit) => unit.db.insert(orders).values(unit.rows),
    });

  it("by a commit hook is sent once", async (context) => {
    const { app } = await shop(context);
    await transact(withUnit(app), (scope) => scope.resolveAsync("unit"));
    assert.deepEqual(await saved(), ["tea"]);
  });

  it("by a commit hook fails the work if it fails", async (context) => {
    const { app, send, sent } = await shop(context);
    await outside("alter table orders add check (item <> 'tea')");
    const work = async (scope) => {
      await (await scope.resolveAsync("unit")).db.insert(orders).values({ item: "jam" });
      send(scope, "jam");
    };
    await assert.rejects(transact(withUnit(app), work), (error) => error.cause.code === "23514");
    assert.deepEqual([await saved(), sent], [[], []]);
  });

  it("by a start hook or a task is sent once", async (context) => {
    const { app, pool } = await shop(context);
    const insert = (item) => drizzle(pool).insert(orders).values({ item });
    await app.register("seed", { useValue: "start", start: insert }).start();
    assert.deepEqual(await saved(), ["start"]);
    await transact(app, async (scope) => scope.resolve(AfterCommit)(() => insert("task")));
    assert.deepEqual(await saved(), ["start", "task"]);
  });
});

describe("a connection in trouble", { timeout: 60_000 }, () => {
  const { insert } = drivers.pg;
  const cutAll = () =>
    outside(`select pg_terminate_backend(pid) from pg_stat_activity
      where backend_type = 'client backend' and pid <> pg_backend_pid()`);
  const endOf = (client) => new Promise((resolve) => client.once("end", resolve));

  async function assertRecovers(app) {
    await transact(app, (scope) => insert(scope, "next"));
    assert.deepEqual(await saved(), ["next"]);
  }

  it("is given back when BEGIN fails", async (context) => {
    const { app, pool } = await shop(context);
    // BEGIN fails on a connection that someone has left in an aborted transaction.
    const spoilt = await pool.connect();
    await assert.rejects(spoilt.query("begin; select 1 / 0"));
    spoilt.release();
    await assert.rejects(
      transact(app, (scope) => insert(scope, "tea")),
      (error) => (error.cause ?? error).code === "25P02",
    );
    await assertRecovers(app);
  });

  for (const [statement, finish, error] of [
    ["COMMIT", () => {}, /not queryable/],
    ["ROLLBACK", fail, /sold out/],
  ]) {
    it(`is destroyed when it is cut before ${statement}, and the process lives`, async (context) => {
      const { app, pool, logged, send, sent } = await shop(context);
      const acquired = once(pool, "acquire");
      const work = async (scope) => {
        await insert(scope, "tea");
        send(scope, "tea");
        await Promise.all([endOf((await acquired)[0]), cutAll()]);
        await finish();
      };
      await assert.rejects(transact(app, work), error);
      assert.deepEqual([pool.totalCount, sent], [0, []]);
      assert.match(logged[0], /terminating connection/);
      await assertRecovers(app);
    });
  }

  it("is replaced when it is cut while idle, and the process lives", async (context) => {
    const { app, pool, logged } = await shop(context);
    const client = await pool.connect();
    client.release();
    await Promise.all([endOf(client), cutAll()]);
    assert.match(logged[0], /terminating connection/);
    await assertRecovers(app);
  });

  // pg gives up on a query after `query_timeout`, and never sends one that is still queued behind another.
  const slowly = (scope) => query(scope, "insert into orders select 'slow' from pg_sleep(1.25)");

  it("is destroyed when ROLLBACK times out, so the next request does not commit its writes", async (context) => {
    const { app, pool } = await shop(context, { query_timeout: 500 });
    await assert.rejects(transact(app, slowly), /timeout/);
    assert.equal(pool.totalCount, 0);
    await assertRecovers(app);
  });

  it("commits nothing when a savepoint cannot be undone", async (context) => {
    const { app } = await shop(context, { query_timeout: 500 });
    const work = (scope) => assert.rejects(savepoint(scope, slowly), /timeout/);
    await assert.rejects(transact(app, work), /The transaction has ended/);
    await assertRecovers(app);
  });

  it("is not waited for without end when the pool is used up", async (context) => {
    const { app } = await shop(context, { connectionTimeoutMillis: 500 });
    const work = (scope) => insert(scope, "tea").then(() => transact(scope, (own) => insert(own, "jam")));
    await assert.rejects(transact(app, work), /timeout exceeded when trying to connect/);
    await assertRecovers(app);
  });
});
