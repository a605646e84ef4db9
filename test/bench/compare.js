import { fork } from "node:child_process";
import { once } from "node:events";
import { GRAPHS } from "./graphs.js";
import { LIBRARIES } from "./libraries.js";
import { fresh, here, writeProgram } from "./setup.js";
import { duration, median, table, times } from "./statistics.js";

const BATCHES = 25;
const COLD_RUNS = 5;

/** The libraries' processes take turns in short batches, so that the machine's drift falls on all alike. */
async function warmRound(cases) {
  const children = [];
  const hear = async (child) => (await once(child, "message", { signal: AbortSignal.timeout(30_000) }))[0];
  const ask = (child, request) => child.send(request) && hear(child);
  try {
    for (const { flags, args } of cases) {
      children.push(fork("measure.js", args, { cwd: here, execArgv: flags }));
      await hear(children.at(-1));
    }
    for (let batch = 0; batch < BATCHES; batch++) {
      for (const [index, child] of children.entries()) cases[index].samples.push(await ask(child, "time"));
    }
    for (const child of children) await ask(child, "verify");
  } finally {
    for (const child of children) child.kill();
  }
}

function coldRound(cases) {
  for (let run = 0; run < COLD_RUNS; run++) {
    for (const { flags, args, samples } of cases) samples.push(fresh(...flags, "measure.js", ...args));
  }
}

/** Median nanoseconds by scenario and library. */
export async function compare(scenarios, rounds, only) {
  const results = {};
  for (const scenario of scenarios) {
    console.error(`measuring ${scenario}`);
    const graph = GRAPHS[scenario]();
    const cases = Object.entries(LIBRARIES)
      .filter(([library, { skips }]) => !skips?.includes(scenario) && new RegExp(only).test(library))
      .map(([library, { write, flags = [] }]) => {
        const file = writeProgram(`${scenario}-${library}`, write(graph));
        return { library, flags, args: [scenario, file], samples: [] };
      });
    for (let round = 0; round < rounds; round++) {
      if (graph.cold) coldRound(cases);
      else await warmRound(cases);
      cases.reverse();
    }
    results[scenario] = Object.fromEntries(cases.map(({ library, samples }) => [library, median(samples)]));
  }
  return results;
}

export function comparisonTables(results) {
  const scenarios = Object.keys(results);
  const row = (label, cell) => [label, ...scenarios.map((scenario) => cell(results[scenario]) || "–")];
  const lead = (library, counts) => (row) => {
    const peers = Object.keys(row).filter((name) => LIBRARIES[name].peer && counts(LIBRARIES[name], name));
    return peers.length && row[library] && times(Math.min(...peers.map((name) => row[name])) / row[library]);
  };
  const overhead = (library) => (row) =>
    row["by hand"] && row[library] && times(row[library] / row["by hand"]);
  return [
    table(
      ["Time", ...scenarios],
      Object.keys(LIBRARIES).map((library) =>
        row(library, (found) => found[library] && duration(found[library])),
      ),
    ),
    table(
      ["Ratio", ...scenarios],
      [
        row(
          "speed against the fastest peer",
          lead("scopewright", () => true),
        ),
        row(
          "against the fastest peer with decorators",
          lead("scopewright", (peer) => peer.decorators),
        ),
        row(
          "scopewright/core against the fastest peer",
          lead("scopewright/core", () => true),
        ),
        row(
          "with no generated code on either side",
          lead("scopewright, no codegen", (peer) => !peer.generates),
        ),
        row(
          "scopewright/tsyringe against tsyringe",
          lead("scopewright/tsyringe", (_, name) => name === "tsyringe"),
        ),
        row("time against wiring by hand", overhead("scopewright")),
      ],
    ),
  ].join("\n\n");
}
