// Gives commands to `worker.js`, and ends that thread when a test blocks it.

import { Worker } from "node:worker_threads";

/** How long past its limit a test may keep the thread from answering. */
const BLOCKED_MS = 4000;

export class Thread {
  #worker;
  /** The worker writes here which test of its list it is running. */
  #progress = new Int32Array(new SharedArrayBuffer(4));

  async end() {
    const worker = this.#worker;
    this.#worker = undefined;
    await worker?.terminate();
  }

  /** If the command has `tests`, one that blocks the thread or ends it has failed. */
  ask(message) {
    const progress = this.#progress.fill(-1);
    this.#worker ??= new Worker(new URL("./worker.js", import.meta.url), {
      workerData: progress,
      env: { MODEL_RUNS: "200", MATRIX_CELLS: "100", ...process.env, NODE_ENV: "test" },
      resourceLimits: { maxOldGenerationSizeMb: 1024, maxYoungGenerationSizeMb: 96, stackSizeMb: 1.2 },
    }).on("error", () => {});
    const worker = this.#worker;
    return new Promise((resolve, reject) => {
      let [at, since] = [-1, Date.now()];
      const watchdog = setInterval(() => {
        if (progress[0] !== at) [at, since] = [progress[0], Date.now()];
        else if (Date.now() - since > message.tests?.[at]?.timeLimit + BLOCKED_MS)
          onError(new Error("The test blocked its thread."));
      }, 250);
      const finish = () => {
        clearInterval(watchdog);
        worker.off("message", onMessage).off("error", onError);
      };
      const onError = async (error) => {
        finish();
        await this.end();
        if (message.tests?.[progress[0]])
          resolve({ at: progress[0], failure: error.message, timedOut: true });
        else reject(error);
      };
      const onMessage = (result) => {
        finish();
        if (result.broken) reject(new Error(result.broken));
        else resolve(result);
      };
      worker.on("message", onMessage).on("error", onError).postMessage(message);
    });
  }
}
