import assert from "node:assert/strict";
import { fork } from "node:child_process";
import { once } from "node:events";
import { connect } from "node:net";
import { join } from "node:path";
import autocannon from "autocannon";
import { here } from "./setup.js";
import { median, table } from "./statistics.js";

const INJECTED = ["by hand", "scopewright, injected, ambient: false", "scopewright, injected"];

/** For each table: its wirings, and how many requests make a turn. */
const TABLES = {
  Fastify: [[...INJECTED, "scopewright, ambient: false", "scopewright", "@fastify/awilix"], 10_000],
  "Fastify, with a commit": [INJECTED, 10_000],
  Express: [INJECTED, 3000],
  "Express, with a commit": [INJECTED, 3000],
};
const expectBody = '{"from":"db","shared":true}';

/** The cost of `currentScope()` depends on the version of Node. */
const NODES = {
  [`Node ${process.versions.node.split(".")[0]}`]: process.execPath,
  "Node 24": join(here, "node_modules/node-24/bin/node"),
};

async function withServers([wiring, ...others], work, execPath = process.execPath, servers = []) {
  if (wiring === undefined) return work(servers);
  const child = fork("server.js", wiring, { cwd: here, execPath, execArgv: ["--expose-gc"] });
  const hear = async () => (await once(child, "message", { signal: AbortSignal.timeout(30_000) }))[0];
  try {
    return await withServers(others, work, execPath, [
      ...servers,
      { url: await hear(), report: () => child.send("report") && hear() },
    ]);
  } finally {
    child.kill();
  }
}

/** Sends that many requests, and gives the rate. */
async function load(url, amount) {
  const start = performance.now();
  const result = await autocannon({ url, amount, connections: 50, sampleInt: 5, expectBody });
  assert.equal(result.errors + result.non2xx + result.mismatches, 0);
  return (1000 * amount) / (performance.now() - start);
}

/** The servers take turns, so that the machine's drift falls on all alike. */
async function throughput(framework, rounds, execPath) {
  const [wirings, amount] = TABLES[framework];
  const rates = wirings.map(() => []);
  for (let round = 0; round < rounds; round++) {
    await withServers(
      wirings.map((wiring) => [framework, wiring]),
      async (servers) => {
        for (const { url } of servers) await load(url, 5 * amount);
        for (let turn = 0; turn < 8; turn++) {
          for (const [index, { url }] of servers.entries()) rates[index].push(await load(url, amount));
        }
        for (const { report } of servers) {
          const { committed, disposed } = await report();
          assert.deepEqual(
            [committed, disposed],
            [framework.endsWith("commit") ? 13 * amount : 0, 13 * amount],
          );
        }
      },
      execPath,
    );
  }
  return rates
    .map(median)
    .map(
      (rate, _, [byHand]) =>
        `${Math.round(rate).toLocaleString("en")} (${Math.round((100 * rate) / byHand)}%)`,
    );
}

/** Leaves as soon as the server shows that the handler has begun. */
async function abandon(url) {
  const socket = connect(new URL(url).port, "127.0.0.1");
  socket.write("GET / HTTP/1.1\r\nhost: bench\r\nx-leave: 1\r\n\r\n");
  await once(socket, "data");
  socket.resetAndDestroy();
}

function soak() {
  return withServers([["Fastify", "scopewright"]], async ([{ url, report }]) => {
    const reports = [];
    for (let fifth = 0; fifth < 5; fifth++) {
      const leaver = async () => {
        for (let count = 0; count < 100; count++) await abandon(url);
      };
      await Promise.all([load(url, 18_000), ...Array.from({ length: 20 }, leaver)]);
      reports.push(await report());
    }
    const { opened, disposed, openScopes, heap } = reports.at(-1);
    assert.deepEqual([opened, disposed, openScopes], [100_000, 100_000, 0]);
    assert.ok(heap - reports[0].heap < 1e6, "The heap grew.");
    const heaps = reports.map((each) => (each.heap / 1e6).toFixed(1)).join(", ");
    return `Of 100,000 requests, 10,000 of them aborted mid-handler, ${opened.toLocaleString("en")} scopes were opened and ${disposed.toLocaleString("en")} disposed.\nThe heap after each 20,000 was ${heaps} MB.`;
  });
}

export async function loadReport(rounds, only) {
  const tables = [];
  for (const [framework, [wirings]] of Object.entries(TABLES)) {
    if (!new RegExp(only).test(framework)) continue;
    const columns = [];
    for (const execPath of Object.values(NODES)) columns.push(await throughput(framework, rounds, execPath));
    const rows = wirings.map((wiring, index) => [wiring, ...columns.map((column) => column[index])]);
    tables.push(table([`${framework}: requests a second`, ...Object.keys(NODES)], rows));
  }
  return `${tables.join("\n\n")}\n\n${await soak()}`;
}
