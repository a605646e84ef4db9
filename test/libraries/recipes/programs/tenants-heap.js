// Sends tenants through `keepIdle`, and prints the heap's size and the open pools on the way. Needs --expose-gc.
import { setImmediate as turn } from "node:timers/promises";
import { Container } from "scopewright";

let open = 0;
const app = new Container().register("Tenant", { fromScope: true }).register("Pool", {
  lifetime: "shared",
  sharedBy: "Tenant",
  keepIdle: { timeout: 600_000, max: Number(process.argv[2]) },
  deps: ["Tenant"],
  useAsyncFactory: async (tenant) => ({ tenant, number: ++open }),
  dispose: async () => open--,
});

const samples = [];
for (let tenant = 1; tenant <= 12_000; tenant++) {
  const scope = app.createScope().set("Tenant", `tenant-${tenant}`);
  await scope.resolveAsync("Pool");
  await scope.dispose();
  // The first 2,000 warm up the compiler.
  if (tenant !== 2000 && tenant !== 12_000) continue;
  await turn();
  globalThis.gc();
  samples.push({ heap: process.memoryUsage().heapUsed, open });
}
await app.dispose();
console.log(JSON.stringify({ growth: samples[1].heap - samples[0].heap, kept: samples[1].open, left: open }));
