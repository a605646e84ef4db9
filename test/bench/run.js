// npm run bench -- [part or scenario ...] [--rounds 5] [--only pattern] [--write]

import { readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { chart } from "./chart.js";
import { compare, comparisonTables } from "./compare.js";
import { GRAPHS } from "./graphs.js";
import { growthTable, sizeTable } from "./growth.js";
import { loadReport } from "./load.js";
import { here, installBuild, root } from "./setup.js";

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: "string", default: "5" },
    only: { type: "string", default: "" },
    write: { type: "boolean" },
  },
});
const rounds = Number(values.rounds);
const chosen = positionals.filter((name) => name in GRAPHS);
if (values.write && (values.only || chosen.length))
  throw new Error("--write needs every library and scenario.");

function machine() {
  const { dependencies } = JSON.parse(readFileSync(join(here, "package.json"), "utf8"));
  const peers = Object.entries(dependencies).map(([name, version]) => `${name} ${version}`);
  return `Node ${process.versions.node} on ${process.platform}, ${cpus().length} cores of ${cpus()[0].model}, ${rounds} rounds.\nWith ${peers.join(", ")}.`;
}

const PARTS = {
  async peers() {
    const results = await compare(chosen.length ? chosen : Object.keys(GRAPHS), rounds, values.only);
    if (values.write)
      writeFileSync(
        join(root, "docs/reference/performance.svg"),
        chart(results, ["singleton", "transient", "request", "cold"]),
      );
    return `${comparisonTables(results)}\n\n${machine()}`;
  },
  growth: () => growthTable(rounds),
  size: sizeTable,
  load: () => loadReport(rounds, values.only),
};

const unknown = positionals.find((name) => !(name in PARTS || name in GRAPHS));
if (unknown)
  throw new Error(`No "${unknown}". Choose from: ${Object.keys({ ...PARTS, ...GRAPHS }).join(", ")}.`);

installBuild();
for (const [name, measure] of Object.entries(PARTS)) {
  if (positionals.length && !positionals.includes(name) && !(name === "peers" && chosen.length)) continue;
  const text = await measure();
  console.log(`\n${text}`);
  if (!values.write) continue;
  const page = join(root, "docs/reference/performance.md");
  const section = new RegExp(`(<!-- ${name} -->\n).*?(<!-- /${name} -->)`, "s");
  writeFileSync(page, readFileSync(page, "utf8").replace(section, `$1\n${text}\n\n$2`));
}
