// A thread that runs tests against one mutant after another. Packages stay loaded; the source and the tests
// are evaluated anew each time, so that no mutant meets the state that another has left.

import { AsyncLocalStorage } from "node:async_hooks";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { clearTimeout, setImmediate, setTimeout } from "node:timers";
import { compileFunction } from "node:vm";
import { parentPort, workerData as progress } from "node:worker_threads";
import { isLarge, OUT } from "./files.js";
import { automock, collect, run, standIn } from "./stand-in.js";

const { vi } = standIn;
const requirePackage = createRequire(resolve("package.json"));
const now = performance.now.bind(performance);
const scripts = new Map();
requirePackage("fast-check").configureGlobal({ endOnFailure: true });
for (const method of ["log", "info", "warn", "error"]) console[method] = () => {};

/** What the instrumented source reads. Each run has its own, so code from an earlier run cannot reach it. */
let mutant = {};
let source;
let files;
let storages = [];
let fail;
process.on("unhandledRejection", (error) => fail?.(error)).on("uncaughtException", (error) => fail?.(error));

const timers = new Set();
for (const name of ["setTimeout", "setInterval"]) {
  const start = globalThis[name];
  globalThis[name] = (...args) => {
    const timer = start(...args);
    timers.add(timer);
    return timer;
  };
}

class Storage extends AsyncLocalStorage {
  constructor() {
    super();
    storages.push(this);
  }
}

function evaluate(name) {
  const filename = resolve(OUT, `${name}.cjs`);
  if (!scripts.has(name)) {
    const text = readFileSync(filename, "utf8");
    scripts.set(name, compileFunction(text, ["exports", "require", "__mutant"], { filename }));
  }
  const exports = {};
  scripts.get(name)(exports, load, mutant);
  return exports;
}

function load(id) {
  if (id === "vitest")
    return { ...standIn, vi: { ...vi, mock() {}, resetModules: () => (source = undefined) } };
  if (id === "node:async_hooks") return { AsyncLocalStorage: Storage };
  // The tests import a fixture only to mock it.
  if (id.startsWith("test/fixtures/")) return automock(evaluate(id));
  if (!id.startsWith("scopewright/")) return requirePackage(id);
  source ??= evaluate("source");
  return source[id.slice("scopewright/".length)];
}

function reset(id) {
  mutant.id = undefined;
  mutant.cover = undefined;
  vi.useRealTimers().restoreAllMocks().clearAllMocks().unstubAllGlobals();
  for (const timer of timers) clearTimeout(timer);
  timers.clear();
  for (const storage of storages) storage.disable();
  // Express stays loaded, so the record of which of its prototypes are patched has to stay too.
  for (const key of Object.getOwnPropertySymbols(globalThis))
    if (/^scopewright\.(?!expressWatched)/.test(key.description)) delete globalThis[key];
  [source, files, storages] = [undefined, new Map(), []];
  mutant = {
    id,
    cover: undefined,
    hitsLeft: Number.POSITIVE_INFINITY,
    hit() {
      if (--this.hitsLeft < 0) throw new Error("The mutant loops.");
      return true;
    },
  };
}

function testsOf({ tier, file }) {
  process.env.TIER = tier;
  const key = `${tier} ${file}`;
  if (!files.has(key))
    files.set(
      key,
      collect(() => evaluate(file)),
    );
  return files.get(key);
}

/** Gives the time that a test took, and its `failure` if it had one. */
async function attempt(test) {
  mutant.hitsLeft = Number.POSITIVE_INFINITY;
  let [began, timer, failure, timedOut] = [now()];
  try {
    const found = testsOf(test)[test.index];
    mutant.hitsLeft = test.hitLimit ?? Number.POSITIVE_INFINITY;
    began = now();
    await new Promise((pass, reject) => {
      fail = reject;
      timer = setTimeout(() => {
        timedOut = true;
        reject(new Error("The test did not end."));
      }, test.timeLimit);
      // An unhandled rejection is reported by the next turn of the loop.
      run(found).then(() => setImmediate(pass), reject);
    });
  } catch (error) {
    failure = String(error?.stack ?? error?.message).slice(0, 1000);
    timedOut ||= mutant.hitsLeft < 0;
  }
  clearTimeout(timer);
  fail = undefined;
  return { time: now() - began, failure, timedOut };
}

const commands = {
  /** Runs every test of a file, and counts the mutants that each reaches. */
  async survey({ tier, file }) {
    reset();
    let counts = [];
    mutant.cover = (...ids) => {
      for (const id of ids) counts[id] = (counts[id] ?? 0) + 1;
    };
    load("scopewright/index");
    const onLoad = counts;
    counts = [];
    const found = testsOf({ tier, file });
    const onCollection = counts;
    const tests = [];
    for (const [index, { name }] of found.entries()) {
      if (tier === "generated" && isLarge({ file, name })) continue;
      counts = onCollection.slice();
      const result = await attempt({ tier, file, index, timeLimit: 120_000 });
      tests.push({ tier, file, index, name, ...result, counts: counts.slice() });
    }
    return { onLoad, tests };
  },

  /** Runs tests until one fails, and gives the result of the last. */
  async untilFailure({ id, tests }) {
    reset(id);
    let result = {};
    for (const [at, test] of tests.entries()) {
      progress[0] = at;
      result = { at, ...(await attempt(test)) };
      if (result.failure) break;
    }
    return result;
  },
};

parentPort.on("message", async ({ command, ...input }) => {
  const result = await commands[command](input).catch((error) => ({ broken: error.stack }));
  parentPort.postMessage(result);
});
