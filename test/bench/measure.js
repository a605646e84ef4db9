// Runs one program in this process, a batch at a time as compare.js asks, and checks what it built.

import assert from "node:assert/strict";
import { pathToFileURL } from "node:url";
import { GRAPHS } from "./graphs.js";

const WARM_UP_MS = 800;
const BATCH_MS = 20;

const [scenario, file] = process.argv.slice(2);
const graph = GRAPHS[scenario]();
const url = pathToFileURL(file).href;

// Results are kept, so that the optimiser cannot do away with building them.
const kept = new Array(graph.cold ? graph.roots.length : 128).fill(null);
const keptIndex = kept.map(() => 0);
let operations = 0;

const started = performance.now();
const { repeat, counts } = await import(url);

async function time(count) {
  const start = performance.now();
  await repeat(count, kept, 127);
  const elapsed = performance.now() - start;
  operations += count;
  for (let index = count - 128; index < count; index++) keptIndex[index & 127] = index;
  return elapsed;
}

async function warmUp() {
  let count = 128;
  for (const end = performance.now() + WARM_UP_MS; performance.now() < end; ) {
    if ((await time(count)) < BATCH_MS / 2) count *= 2;
  }
  return count;
}

function cold() {
  repeat(kept.length, kept, -1);
  const elapsed = performance.now() - started;
  for (const index of kept.keys()) keptIndex[index] = index;
  return elapsed * 1e6;
}

function verify() {
  const services = new Map(graph.services.map((service) => [service.name, service]));
  const singletons = new Map();
  const seen = new Set();
  for (const [position, result] of kept.entries()) {
    const index = keptIndex[position];
    const scoped = new Map();
    const check = (name, instance) => {
      const { lifetime, deps } = services.get(name);
      if (lifetime === "value" || name === graph.mocked) return assert.deepEqual(instance, { index });
      const shared = { singleton: graph.mocked ? scoped : singletons, scoped }[lifetime];
      if (shared?.has(name)) return assert.equal(instance, shared.get(name), `${name} was built twice`);
      assert.equal(instance.constructor.name, name);
      assert.ok(!seen.has(instance), `${name} was reused`);
      seen.add(instance);
      shared?.set(name, instance);
      for (const dep of deps) check(dep, instance[dep]);
    };
    check(graph.roots[index % graph.roots.length], result);
  }
  assert.deepEqual(counts, {
    disposed: graph.request ? operations : 0,
    opened: graph.async ? operations : 0,
  });
}

if (graph.cold) {
  const nanoseconds = cold();
  verify();
  console.log(nanoseconds);
} else {
  const count = await warmUp();
  process.on("message", async (request) => {
    if (request === "time") process.send(((await time(count)) * 1e6) / count);
    else process.send(verify() ?? "verified");
  });
  process.send("warm");
}
