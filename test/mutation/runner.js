// Stryker's test runner. It makes sure that a failure is the mutant's doing before it counts it.

import { readFileSync, writeFileSync } from "node:fs";
import { declareClassPlugin, PluginKind } from "@stryker-mutator/api/plugin";
import { choose } from "./choice.js";
import { isLarge, OUT, testFiles } from "./files.js";
import { noteKiller } from "./killers.js";
import { Thread } from "./thread.js";

/** What the first run has learnt of each test, for the runners in other processes. */
const SURVEY = `${OUT}/survey.json`;
/** A thread is replaced after this many mutants, with the servers that failed tests have left. */
const REUSE = 300;

class Runner {
  #thread = new Thread();
  #uses = 0;
  #tests;
  /** For each source file, how many of its mutants each test has killed. */
  #kills = {};

  capabilities() {
    return { reloadEnvironment: true };
  }

  dispose() {
    return this.#thread.end();
  }

  async dryRun() {
    const mutantCoverage = { static: {}, perTest: {} };
    const all = [];
    for (const tier of ["closures", "generated"]) {
      for (const file of testFiles()) {
        if (tier === "generated" && /servers|tsyringe/.test(file)) continue;
        const { onLoad, tests } = await this.#thread.ask({ command: "survey", tier, file });
        mutantCoverage.static = { ...onLoad };
        for (const { counts, ...test } of tests) {
          const id = String(all.length);
          mutantCoverage.perTest[id] = { ...counts };
          const hitLimit = 100 * counts.reduce((most, count) => Math.max(most, count), 100);
          // For each mutant: not reached, reached, or reached often enough for a warning of a pile-up.
          const reach = Array.from(counts, (count) => (count >= 10_000 ? 2 : count ? 1 : 0)).join("");
          all.push({ ...test, id, hitLimit, reach, isLarge: isLarge(test) });
        }
      }
    }
    writeFileSync(SURVEY, JSON.stringify(all));
    const tests = all.map(({ id, tier, file, name, time, failure }) => ({
      id,
      name: `${name} (${tier})`,
      fileName: file,
      timeSpentMs: time,
      status: failure ? 1 : 0,
      failureMessage: failure,
    }));
    return { status: "complete", tests, mutantCoverage };
  }

  async mutantRun({ activeMutant, testFilter }) {
    if (++this.#uses % REUSE === 0) await this.#thread.end();
    this.#tests ??= JSON.parse(readFileSync(SURVEY, "utf8"));
    this.#kills[activeMutant.fileName] ??= {};
    const kills = this.#kills[activeMutant.fileName];
    const waiting = choose(activeMutant, testFilter?.map((id) => this.#tests[id]) ?? this.#tests, kills);
    const [mutant, nrOfTests] = [Number(activeMutant.id), waiting.length];

    while (waiting.length > 0) {
      const first = await this.#run(mutant, waiting, (time) => 150 + 5 * time);
      if (!first.failure) break;
      const test = waiting.splice(0, first.at + 1).pop();
      const { failure, timedOut } = await this.#confirm(mutant, test);
      if (!failure) continue;
      kills[test.id] = (kills[test.id] ?? 0) + 1;
      noteKiller(activeMutant, test);
      if (timedOut) return { status: "timeout", reason: `${test.name}: ${failure.split("\n")[0]}` };
      return { status: "killed", killedBy: [test.id], failureMessage: failure, nrOfTests };
    }
    return { status: "survived", nrOfTests };
  }

  /** A kill needs the test to pass by itself with no mutant, and then to fail again with it, given more time. */
  async #confirm(mutant, test) {
    const control = () => this.#run(undefined, [test], (time) => 5000 + 10 * time);
    let result = await control();
    if (result.failure) result = await this.#thread.end().then(control);
    return result.failure ? {} : this.#run(mutant, [test], () => 750 + 10 * result.time);
  }

  #run(id, chosen, limitFor) {
    const tests = chosen.map(({ tier, file, index, hitLimit, time }) => {
      return { tier, file, index, hitLimit, timeLimit: limitFor(time) };
    });
    return this.#thread.ask({ command: "untilFailure", id, tests });
  }
}

export const strykerPlugins = [declareClassPlugin(PluginKind.TestRunner, "behaviour", Runner)];
