// Stryker's test runner: chooses the tests for a mutant, and makes sure that a failure is the mutant's doing.

import { readFileSync, writeFileSync } from "node:fs";
import { Worker } from "node:worker_threads";
import { declareClassPlugin, PluginKind } from "@stryker-mutator/api/plugin";
import { OUT, testFiles } from "./files.js";

const SURVEY = `${OUT}/survey.json`;
/** A thread is replaced after this many mutants, with the servers and timers that failed tests have left. */
const REUSE = 150;
/** A mutant that fewer quick tests reach gets every test that reaches it. */
const FEW = 25;

const isServer = ({ file }) => file.includes("/servers/");
const isLarge = ({ file, name }) =>
  /limits|model/.test(file) || /^depth|too deep|no end|10,000|pile up|towards the warning/.test(name);

/** Whether a test is quick, or is about the mutant's own folder. The others would cost each survivor a minute. */
function suits(test, path) {
  if (isLarge(test)) return false;
  if (test.tier === "generated") return /src.resolve.generated/.test(path);
  return !isServer(test) || /src.http/.test(path);
}

class Runner {
  #worker;
  #uses = 0;
  #tests;
  /** For each source file, how many of its mutants each test has killed. */
  #kills = new Map();

  capabilities() {
    return { reloadEnvironment: true };
  }

  async dispose() {
    const worker = this.#worker;
    [this.#worker, this.#uses] = [undefined, 0];
    await worker?.terminate();
  }

  /** A test that blocks the thread, or ends it, has failed. */
  #ask(message) {
    this.#worker ??= new Worker(new URL("./worker.js", import.meta.url), {
      env: { MODEL_RUNS: "200", MATRIX_CELLS: "100", ...process.env, NODE_ENV: "test" },
      resourceLimits: { maxOldGenerationSizeMb: 1024, maxYoungGenerationSizeMb: 96, stackSizeMb: 1.2 },
    }).on("error", () => {});
    const worker = this.#worker;
    return new Promise((resolve, reject) => {
      let [test, watchdog] = [];
      const finish = () => {
        clearTimeout(watchdog);
        worker.off("message", onMessage).off("error", onError);
      };
      const onError = async (error) => {
        finish();
        await this.dispose();
        if (test) resolve({ test, failure: error.message, timedOut: true });
        else reject(error);
      };
      const onMessage = ({ started, result }) => {
        clearTimeout(watchdog);
        test = started;
        if (started) {
          watchdog = setTimeout(onError, test.timeLimit + 4000, new Error("The test blocked its thread."));
        } else {
          finish();
          if (result.broken) reject(new Error(result.broken));
          else resolve(result);
        }
      };
      worker.on("message", onMessage).on("error", onError).postMessage(message);
    });
  }

  async dryRun() {
    const mutantCoverage = { static: {}, perTest: {} };
    const all = {};
    for (const tier of ["closures", "generated"]) {
      for (const file of testFiles()) {
        if (tier === "generated" && /servers|limits|tsyringe/.test(file)) continue;
        const { onLoad, tests, failure } = await this.#ask({ command: "survey", tier, file });
        if (failure) return { status: "error", errorMessage: `${file}: ${failure}` };
        mutantCoverage.static = onLoad;
        for (const { counts, ...test } of tests) {
          const id = `${tier} ${file} ${test.index}`;
          mutantCoverage.perTest[id] = counts;
          all[id] = { ...test, id, hitLimit: 100 * Math.max(100, ...Object.values(counts)) };
        }
      }
    }
    writeFileSync(SURVEY, JSON.stringify(all));
    const tests = Object.values(all).map(({ id, tier, file, name, time, failure }) => ({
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
    if (++this.#uses > REUSE) await this.dispose();
    this.#tests ??= JSON.parse(readFileSync(SURVEY, "utf8"));
    const path = activeMutant.fileName;
    const kills = this.#kills.get(path) ?? this.#kills.set(path, {}).get(path);
    const reaching = testFilter?.map((id) => this.#tests[id]) ?? Object.values(this.#tests);
    const suited = reaching.filter((test) => suits(test, path));
    const cost = ({ id, time }) => (time + 1) / (1 + 20 * (kills[id] ?? 0));
    let waiting = (suited.length < FEW ? reaching : suited).toSorted((a, b) => cost(a) - cost(b));
    const nrOfTests = waiting.length;

    const run = (id, tests, limit) =>
      this.#ask({
        command: "untilFailure",
        id,
        tests: tests.map(({ id, tier, file, index, hitLimit, time }) => {
          return { id, tier, file, index, hitLimit, timeLimit: limit(time) };
        }),
      });

    const id = Number(activeMutant.id);
    while (waiting.length > 0) {
      const first = await run(id, waiting, (time) => 150 + 5 * time);
      if (!first.failure) break;
      const test = this.#tests[first.test.id];
      waiting = waiting.slice(waiting.indexOf(test) + 1);

      // A kill needs the test to pass by itself with no mutant, and then to fail again with it, given more time.
      const control = await run(undefined, [test], (time) => 5000 + 10 * time);
      if (control.failure) {
        await this.dispose();
        continue;
      }
      const { failure, timedOut } = await run(id, [test], () => 750 + 10 * control.time);
      if (!failure) continue;
      kills[test.id] = (kills[test.id] ?? 0) + 1;
      if (timedOut)
        return { status: "timeout", reason: `${test.id} ${test.name}: ${failure.split("\n")[0]}` };
      return { status: "killed", killedBy: [test.id], failureMessage: failure, nrOfTests };
    }
    return { status: "survived", nrOfTests };
  }
}

export const strykerPlugins = [declareClassPlugin(PluginKind.TestRunner, "behaviour", Runner)];
