// Under concurrent requests that fail and are aborted, a reply tells the truth about what PostgreSQL has kept.
import assert from "node:assert/strict";
import { EventEmitter, once } from "node:events";
import { request } from "node:http";
import { it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { createAdaptorServer } from "@hono/node-server";
import express4 from "express";
import express5 from "express5";
import Fastify from "fastify";
import { Hono } from "hono";
import Koa from "koa";
import pg from "pg";
import { Container, onCommit } from "scopewright";
import * as forExpress from "scopewright/express";
import * as forFastify from "scopewright/fastify";
import * as forHono from "scopewright/hono";
import * as forKoa from "scopewright/koa";
import { HttpServer, serve } from "scopewright/node";
import { startPostgres } from "../servers.js";

const postgres = await startPostgres();

const onExpress = (express, commitsByHand) => (app, options, place) =>
  express()
    .use(forExpress.scopePerRequest(app, options))
    .post(
      "/",
      forExpress.injected(needs, async ({ transaction }, req, res) => {
        await place(transaction, req.query);
        if (commitsByHand) await req.scope.commit();
        res.status(201).end();
      }),
    )
    .use((error, _req, res, _next) => res.status(500).send(error.message));

const FRAMEWORKS = {
  "Express 4": onExpress(express4),
  "Express 5": onExpress(express5),
  "Express 4, committing by hand": onExpress(express4, true),
  "Express 5, committing by hand": onExpress(express5, true),
  Fastify: (app, options, place) =>
    Fastify()
      .register(forFastify.scopePerRequest(app, options))
      .post(
        "/",
        forFastify.injected(needs, async ({ transaction }, { query }, reply) => {
          reply.code(201);
          await place(transaction, query);
          return "placed";
        }),
      ),
  Hono(app, options, place) {
    const web = new Hono()
      .use(forHono.scopePerRequest(app, options))
      .post(
        "/",
        forHono.injected(needs, async ({ transaction }, c) => {
          await place(transaction, c.req.query());
          return c.text("placed", 201);
        }),
      )
      .onError((error, c) => c.text(error.message, 500));
    return createAdaptorServer({ fetch: web.fetch });
  },
  Koa: (app, options, place) =>
    new Koa()
      .on("error", () => {})
      .use(forKoa.scopePerRequest(app, options))
      .use(
        forKoa.injected(needs, async ({ transaction }, ctx) => {
          ctx.status = 201;
          await place(transaction, ctx.query);
        }),
      ),
};

class Transaction {
  isOpen = true;
  constructor(client) {
    this.client = client;
  }
  async commit() {
    // A reply that did not wait for the commit would arrive in this time.
    await sleep(5);
    this.isOpen = false;
    await this.client.query("commit");
  }
  async dispose() {
    if (this.isOpen) await this.client.query("rollback");
    this.client.release();
  }
}
// This is what `@onCommit()` compiles to.
onCommit()(Transaction.prototype, "commit", Object.getOwnPropertyDescriptor(Transaction.prototype, "commit"));

function containerFor(pool) {
  return new Container().register(Transaction, {
    lifetime: "scoped",
    async useAsyncFactory() {
      const client = await pool.connect();
      await client.query("begin");
      return new Transaction(client);
    },
  });
}

const needs = { transaction: Transaction };

const OUTCOMES = ["succeeds", "throws", "fails at commit"];
/** When the client leaves. */
const ABORTS = ["never", "never", "once sent", "between the rows", "after the rows"];

for (const [name, build] of Object.entries(FRAMEWORKS)) {
  it(`${name}: every 2xx reply has its rows, and no error reply has any`, {
    timeout: 60_000,
  }, async (test) => {
    const pool = new pg.Pool({ ...postgres, max: 8 });
    const reader = new pg.Pool({ ...postgres, max: 2 });
    await reader.query(`
      drop table if exists lines, orders;
      create table orders (id int primary key);
      create table lines (id int, parent int references orders deferrable initially deferred)`);
    const rowsOf = async (id) =>
      (
        await reader.query(
          "select id from orders where id = $1 union all select id from lines where id = $1",
          [id],
        )
      ).rowCount;

    const progress = new EventEmitter();
    async function place({ client }, { id, outcome }) {
      await client.query("insert into orders values ($1)", [id]);
      progress.emit(`${id} between the rows`);
      await sleep(id % 7);
      await client.query("insert into lines values ($1, $2)", [id, outcome === "fails at commit" ? -1 : id]);
      progress.emit(`${id} after the rows`);
      if (outcome === "throws") throw new Error("refused");
    }

    const late = [];
    const app = containerFor(pool);
    // A reply to a client that has left is not held, so the failure of its commit comes here.
    const isExpected = (error, { query }) =>
      /^Express \d$/.test(name) && error.code === "23503" && orders[query.id].abort !== "never";
    const options = {
      grace: 600_000,
      onError: (error, request) => isExpected(error, request) || late.push(error),
    };
    test.after(() => Promise.all([reader.end(), app.dispose({ timeout: 1000 }).then(() => pool.end())]));
    await serve(app, build(app, options, place), { port: 0, host: "127.0.0.1" }).start();
    const { url } = app.resolve(HttpServer);

    async function send({ id, outcome, abort }) {
      const outgoing = request(`${url}/?${new URLSearchParams({ id, outcome })}`, {
        method: "POST",
        agent: false,
      });
      const leave = () => outgoing.destroy(new Error("left"));
      progress.once(`${id} ${abort}`, leave);
      outgoing.end(() => abort === "once sent" && leave());
      const [response] = await once(outgoing, "response").catch(() => []);
      // The rows have to be there as soon as the status is.
      return response && { status: response.resume().statusCode, rows: await rowsOf(id) };
    }

    const orders = Array.from({ length: 150 }, (_, id) => ({
      id,
      outcome: OUTCOMES[id % 3],
      abort: ABORTS[id % 5],
    }));
    const replies = await Promise.all(orders.map(send));
    await app.dispose({ timeout: 10_000 });

    for (const { id, outcome, abort } of orders) {
      const rows = await rowsOf(id);
      const label = `Order ${id} ${outcome}, and its client leaves ${abort}. It has ${rows} rows.`;
      const expected = outcome === "succeeds" ? { status: 201, rows: 2 } : { status: 500, rows: 0 };
      assert.deepEqual(replies[id], abort === "never" ? expected : undefined, label);
      // A request whose client left at once may never have reached the handler.
      assert.ok(rows === expected.rows || (abort === "once sent" && rows === 0), label);
    }
    const { rowCount: unfinished } = await reader.query(
      "select from pg_stat_activity where state like 'idle in transaction%'",
    );
    assert.deepEqual(
      { late, unfinished, borrowed: pool.totalCount - pool.idleCount },
      { late: [], unfinished: 0, borrowed: 0 },
    );
  });
}
