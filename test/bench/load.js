import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import autocannon from "autocannon";
import { here } from "./setup.js";
import { duration, median, table } from "./statistics.js";

const WIRINGS = ["by hand", "scopewright, ambient: false", "scopewright", "@fastify/awilix"];
const expectBody = '{"from":"db","shared":true}';

async function withServer(wiring, work) {
  const child = fork("server.js", [wiring], { cwd: here, execArgv: ["--expose-gc"] });
  const hear = async () => (await once(child, "message", { signal: AbortSignal.timeout(30_000) }))[0];
  try {
    return await work(await hear(), () => child.send("report") && hear());
  } finally {
    child.kill();
  }
}

async function load(url, options) {
  const result = await autocannon({ url, connections: 50, expectBody, ...options });
  assert.equal(result.errors + result.non2xx + result.mismatches, 0);
  return result.requests.total / result.duration;
}

/** Each round's figures are taken relative to that round's hand wiring, which cancels most of the drift. */
async function throughput(rounds) {
  const samples = WIRINGS.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, wiring] of WIRINGS.entries()) {
      await withServer(wiring, async (url, report) => {
        await load(url, { duration: 2 });
        const before = await report();
        const rate = await load(url, { duration: 4 });
        const after = await report();
        assert.ok(
          after.disposed >= after.opened - 100,
          "Only a request cut off by the end of a run may go undisposed.",
        );
        samples[index].push({ rate, cpu: (after.cpu - before.cpu) / (after.opened - before.opened) });
      });
    }
  }
  const rows = samples.map((runs, index) => [
    WIRINGS[index],
    Math.round(median(runs.map(({ rate }) => rate))).toLocaleString("en"),
    `${Math.round(100 * median(runs.map(({ rate }, round) => rate / samples[0][round].rate)))}%`,
    duration(median(runs.map(({ cpu }) => cpu))),
  ]);
  return table(["Wiring", "Requests a second", "Of hand wiring", "Server CPU a request"], rows);
}

/** Leaves as soon as the server shows that the handler has begun. */
async function abandon(url) {
  const socket = connect(new URL(url).port, "127.0.0.1");
  socket.write("GET / HTTP/1.1\r\nhost: bench\r\nx-leave: 1\r\n\r\n");
  await once(socket, "data");
  socket.resetAndDestroy();
}

function soak() {
  return withServer("scopewright", async (url, report) => {
    const reports = [];
    for (let fifth = 0; fifth < 5; fifth++) {
      const leaver = async () => {
        for (let count = 0; count < 100; count++) await abandon(url);
      };
      await Promise.all([load(url, { amount: 18_000 }), ...Array.from({ length: 20 }, leaver)]);
      reports.push(await report());
    }
    const { opened, disposed, openScopes, heap } = reports.at(-1);
    assert.deepEqual([opened, disposed, openScopes], [100_000, 100_000, 0]);
    assert.ok(heap - reports[0].heap < 1e6, "The heap grew.");
    const heaps = reports.map((each) => (each.heap / 1e6).toFixed(1)).join(", ");
    return `Of 100,000 requests, 10,000 of them aborted mid-handler, ${opened.toLocaleString("en")} scopes were opened and ${disposed.toLocaleString("en")} disposed.\nThe heap after each 20,000 was ${heaps} MB.`;
  });
}

export async function loadReport(rounds) {
  return `${await throughput(rounds)}\n\n${await soak()}`;
}
