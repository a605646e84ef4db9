// Each row of the table in docs/recipes/clients.md.
import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { PrismaPg } from "@prisma/adapter-pg";
import { Redis } from "ioredis";
import { Kysely, PostgresDialect, sql } from "kysely";
import mongoose, { type Connection, type Mongoose } from "mongoose";
import { Pool } from "pg";
import { Container, token } from "scopewright";
import { PrismaClient } from "./generated/client.js";

const { DATABASE_URL: connectionString, REDIS_URL = "" } = process.env;
const lifetime = "singleton";

{
  const pool = new Pool({ connectionString });
  const borrowed = await pool.connect();
  const disposal = new Container().register(Pool, { useValue: pool, dispose: "end" }).dispose();
  assert.equal(await Promise.race([disposal, sleep(100, "waiting")]), "waiting");
  borrowed.release();
  await disposal;
  assert.equal(pool.ended, true);
}

for (const [dispose, expected] of [
  ["quit", "fulfilled"],
  ["disconnect", "rejected"],
] as const) {
  const redis = new Redis(REDIS_URL);
  await redis.ping();
  const reply = Promise.allSettled([redis.blpop("empty", 0.2)]);
  await new Container().register(Redis, { useValue: redis, dispose }).dispose();
  assert.equal((await reply)[0].status, expected);
}

for (const dispose of [undefined, "$disconnect"] as const) {
  const Prisma = token<PrismaClient>("Prisma");
  const pool = new Pool({ connectionString });
  const useFactory = () => new PrismaClient({ adapter: new PrismaPg(pool, { disposeExternalPool: true }) });
  const app = new Container().register(Prisma, { lifetime, useFactory, dispose });
  await app.resolve(Prisma).$queryRaw`select 1`;
  await app.dispose();
  assert.equal(pool.ended, dispose !== undefined);
  if (!pool.ended) await pool.end();
}

for (const isRegistered of [false, true]) {
  const Db = token<Kysely<unknown>>("Db");
  const pool = new Pool({ connectionString });
  const app = new Container();
  if (isRegistered) app.register(Pool, { useValue: pool, dispose: "end" });
  app.register(Db, { lifetime, useFactory: () => new Kysely({ dialect: new PostgresDialect({ pool }) }) });
  await sql`select 1`.execute(app.resolve(Db));
  if (isRegistered) await assert.rejects(app.dispose(), /end on pool more than once/);
  else await app.dispose();
  assert.equal(pool.ended, true);
}

// There is no MongoDB server here. The factories are only type-checked, and the connections were never opened.
const Mongo = token<Connection>("Mongo");
const Default = token<Mongoose>("Default");
export const withMongo = (url: string) =>
  new Container()
    .register(Mongo, {
      lifetime,
      useAsyncFactory: () => mongoose.createConnection(url).asPromise(),
      dispose: "close",
    })
    .register(Default, { lifetime, useAsyncFactory: () => mongoose.connect(url), dispose: "disconnect" });

{
  const closed: string[] = [];
  const connection = mongoose.createConnection().once("close", () => closed.push("own"));
  mongoose.connection.once("close", () => closed.push("default"));
  await new Container().register(Mongo, { useValue: connection, dispose: "close" }).dispose();
  assert.deepEqual(closed, ["own"]);
  await new Container().register(Default, { useValue: mongoose, dispose: "disconnect" }).dispose();
  assert.deepEqual(closed, ["own", "default"]);
}

console.log("closed");
