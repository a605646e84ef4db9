import { GRAPHS } from "./graphs.js";
import { LIBRARIES } from "./libraries.js";
import { fresh, writeProgram } from "./setup.js";
import { duration, median, table, times } from "./statistics.js";

/** Median nanoseconds by scenario and library. Rounds are interleaved, so drift falls on every library alike. */
export function compare(scenarios, rounds, only) {
  const cases = scenarios.flatMap((scenario) =>
    Object.entries(LIBRARIES)
      .filter(([library, { skips }]) => !skips?.includes(scenario) && new RegExp(only).test(library))
      .map(([library, { write, flags = [] }]) => {
        const file = writeProgram(`${scenario}-${library}`, write(GRAPHS[scenario]()));
        return { scenario, library, args: [...flags, "measure.js", scenario, file], samples: [] };
      }),
  );
  for (let round = 0; round < rounds; round++) {
    console.error(`round ${round + 1} of ${rounds}`);
    for (const { args, samples } of round % 2 ? cases.toReversed() : cases) samples.push(fresh(...args));
  }
  const results = Object.fromEntries(scenarios.map((scenario) => [scenario, {}]));
  for (const { scenario, library, samples } of cases) results[scenario][library] = median(samples);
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
          "with no generated code on either side",
          lead("scopewright, no codegen", (peer) => !peer.generates),
        ),
        row("time against wiring by hand", overhead("scopewright")),
      ],
    ),
  ].join("\n\n");
}
