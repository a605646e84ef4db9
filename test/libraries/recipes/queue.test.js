// Runs examples/queue in real processes, against a real Redis.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { it } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { Queue } from "bullmq";
import { Redis } from "ioredis";
import { read } from "../../support/manual.js";
import { startRedis, whileDown } from "../servers.js";
import { compile, edit, project } from "./support.js";

const files = {};
for (const name of ["invoices.ts", "main.ts", "worker.ts"])
  files[`hook/${name}`] = files[`disposer/${name}`] = files[`brief/${name}`] = read(`examples/queue/${name}`);
files["disposer/worker.ts"] = edit(files["hook/worker.ts"], /\bonStop\b/g, "preDestroy");
files["brief/main.ts"] = edit(files["hook/main.ts"], "timeout: 30_000", "timeout: 2000");
for (const name of ["invoices.ts", "worker.ts"]) files[`bounded/${name}`] = files[`hook/${name}`];
files["bounded/main.ts"] = edit(
  files["hook/main.ts"],
  "timeout: 30_000",
  "timeout: 2000, totalTimeout: 2500",
);
const folder = project("queue", files);
compile(folder);

const { host, port } = await startRedis();
const limit = { timeout: 60_000 };
let databases = 0;

/** Fills a queue in a Redis database of its own. The jobs' ids count from 1. */
async function setUp(test, totals) {
  const url = `redis://${host}:${port}/${databases++}`;
  const redis = new Redis(url);
  const queue = new Queue("orders", { connection: redis });
  for (const client of [redis, queue]) client.on("error", () => {}); // Some tests stop Redis.
  test.after(() => queue.close().then(() => redis.quit()));
  for (const [customer, total] of Object.entries(totals)) await queue.add("bill", { customer, total });

  const until = async (condition) => {
    while (!(await condition())) await sleep(10, undefined, { signal: test.signal });
  };
  return {
    queue,
    counts: () => queue.getJobCounts("completed", "failed", "active", "waiting"),
    finished: (count) => until(async () => (await queue.getJobCountByTypes("completed", "failed")) === count),
    stored: async () => [(await redis.lrange("invoices", 0, -1)).sort(), await redis.get("revenue")],
    launch(variant) {
      const child = spawn(process.execPath, [join(folder, variant, "main.js")], {
        env: { ...process.env, REDIS_URL: url },
      });
      test.after(() => child.kill("SIGKILL"));
      const closed = once(child, "close");
      let output = "";
      for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (output += chunk));
      return {
        started: (...ids) => until(() => ids.every((id) => output.includes(`job ${id} started`))),
        refused: (count) => until(() => output.split("connect ECONNREFUSED").length > count),
        async terminate() {
          child.kill("SIGTERM");
          const [code] = await closed;
          return { code, lines: output.trim().split("\n").sort() };
        },
      };
    },
  };
}

const linesOf = (...ids) => ids.flatMap((id) => [`job ${id} disposed`, `job ${id} started`]);

it(
  "gives jobs that overlap their own scopes and ids, and commits nothing of a failed one",
  limit,
  async (test) => {
    const { queue, launch, counts, finished, stored } = await setUp(test, { ada: 10, bob: -1, cy: 5 });
    const worker = launch("hook");
    await worker.started(1, 2);
    assert.deepEqual(await stored(), [[], null]);
    await finished(3);
    assert.deepEqual(await worker.terminate(), { code: 0, lines: linesOf(1, 2, 3) });
    assert.deepEqual(await stored(), [["1:ada", "3:cy"], "15"]);
    assert.deepEqual(await counts(), { completed: 2, failed: 1, active: 0, waiting: 0 });
    assert.match((await queue.getJob("2")).failedReason, /bob must be positive/);
  },
);

it(
  "finishes running jobs on SIGTERM, and the next process does each waiting job once",
  limit,
  async (test) => {
    const { launch, counts, finished, stored } = await setUp(test, { ada: 1, bob: 2, cy: 4, di: 8, ed: 16 });
    const first = launch("hook");
    await first.started(1, 2);
    assert.deepEqual(await stored(), [[], null]);
    assert.deepEqual(await first.terminate(), { code: 0, lines: linesOf(1, 2) });
    assert.deepEqual(await stored(), [["1:ada", "2:bob"], "3"]);
    assert.deepEqual(await counts(), { completed: 2, failed: 0, active: 0, waiting: 3 });

    const second = launch("hook");
    await finished(5);
    assert.deepEqual(await second.terminate(), { code: 0, lines: linesOf(3, 4, 5) });
    assert.deepEqual(await stored(), [["1:ada", "2:bob", "3:cy", "4:di", "5:ed"], "31"]);
    assert.deepEqual(await counts(), { completed: 5, failed: 0, active: 0, waiting: 0 });
  },
);

it("fails the running job, and still exits with 0, if a disposer closes the worker", limit, async (test) => {
  const { queue, launch, counts, stored } = await setUp(test, { ada: 1 });
  const worker = launch("disposer");
  await worker.started(1);
  assert.deepEqual(await worker.terminate(), { code: 0, lines: linesOf(1) });
  assert.deepEqual(await stored(), [[], null]);
  assert.deepEqual(await counts(), { completed: 0, failed: 1, active: 0, waiting: 0 });
  assert.match((await queue.getJob("1")).failedReason, /commit.*disposed/);
});

it("takes jobs again after a restart of Redis", limit, async (test) => {
  const { queue, launch, finished, stored } = await setUp(test, { ada: 1 });
  const worker = launch("hook");
  await finished(1);
  await whileDown({ port }, () => worker.refused(1));
  await queue.add("bill", { customer: "bob", total: 2 });
  await finished(1);
  assert.deepEqual(await stored(), [["1:bob"], "2"]);
  assert.equal((await worker.terminate()).code, 0);
});

/** Sends SIGTERM while Redis is down, and checks that the exit takes this many timeouts of two seconds. */
async function assertShutdownTakes(worker, timeouts) {
  const began = performance.now();
  const { code, lines } = await worker.terminate();
  const elapsed = performance.now() - began;
  assert.equal(code, 1);
  assert.ok(lines.some((line) => line.includes("Stopping InvoiceWorker took longer than 2000 ms")));
  assert.equal(Math.floor(elapsed / 2000), timeouts, `It took ${elapsed} ms.`);
}

it("exits after two timeouts if Redis is down and no job is running", limit, async (test) => {
  const { launch, finished } = await setUp(test, { ada: 1 });
  const worker = launch("brief");
  await finished(1);
  await whileDown({ port }, async () => {
    await sleep(8000); // Early in an outage, an idle worker may still close at once.
    await assertShutdownTakes(worker, 2);
  });
});

for (const totals of [{ ada: 1 }, { ada: 1, bob: 2 }]) {
  const ids = Object.keys(totals).map((_, index) => index + 1);
  it(
    `waits one more timeout for each running job if Redis is down, with ${ids.length} running`,
    limit,
    async (test) => {
      const { launch } = await setUp(test, totals);
      const worker = launch("brief");
      await worker.started(...ids);
      await whileDown({ port }, () => assertShutdownTakes(worker, 2 + ids.length));
    },
  );
}

it("exits within totalTimeout if Redis is down, however many jobs are running", limit, async (test) => {
  const { launch } = await setUp(test, { ada: 1, bob: 2 });
  const worker = launch("bounded");
  await worker.started(1, 2);
  await whileDown({ port }, () => assertShutdownTakes(worker, 1));
});
