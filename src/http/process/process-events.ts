// Listens for whatever should end a process: signals, uncaught errors, and having nothing left to do.

import { constants } from "node:os";
import { performance } from "node:perf_hooks";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/**
 * One Ctrl-C reaches the process from the terminal, and again from npm or `node --watch`. A repeat counts as the
 * same signal for this long, or up to the longer time if a busy disposer kept the process from hearing it.
 */
const REPEAT_MS = 250;
const LONGEST_REPEAT_MS = 2000;

/** Marks the listeners of every `run` in the process, to tell them from the program's own. */
const OURS = Symbol.for("scopewright.run");

/**
 * Sentry and pm2 only report an uncaught error, and end the process unless anyone else listens. Neither has a public
 * way to be told from a listener of the program's own, which has taken the decision on itself.
 */
function leavesExitToUs(listener: (...args: never[]) => unknown): boolean {
  const isPm2 =
    "pm_id" in process.env && /^(bound onUncaughtException|uncaughtListener)$/.test(listener.name);
  return OURS in listener || "_errorHandler" in listener || isPm2;
}

export class ProcessEvents {
  #first: { signal: (typeof SIGNALS)[number]; at: number } | undefined;
  #mayRepeat = true;
  readonly #end: () => void;
  readonly #onCrash: (error: unknown) => void;

  constructor(end: () => void, crash: (error: unknown) => void) {
    this.#end = end;
    // Node turns an unhandled rejection into this event too, unless the program listens for rejections.
    const onCrash = (error: unknown): void => {
      if (process.listeners("uncaughtException").every(leavesExitToUs)) crash(error);
    };
    this.#onCrash = Object.assign(onCrash, { [OURS]: true });
    for (const signal of SIGNALS) process.on(signal, this.#onSignal);
    // Going first, it still sees a listener that was added with `once`.
    process.prependListener("uncaughtException", this.#onCrash).on("beforeExit", end);
  }

  get signalled(): boolean {
    return this.#first !== undefined;
  }

  /** The exit code of a process that the first signal has ended. */
  get signalCode(): number | undefined {
    return this.#first && 128 + constants.signals[this.#first.signal];
  }

  stopListening(): void {
    process.off("uncaughtException", this.#onCrash).off("beforeExit", this.#end);
    const stop = (): void => {
      for (const signal of SIGNALS) process.off(signal, this.#onSignal);
    };
    // A quick disposal can be over before the repeat arrives.
    if (this.signalled) setTimeout(stop, REPEAT_MS).unref();
    else stop();
  }

  readonly #onSignal = (signal: (typeof SIGNALS)[number]): void => {
    const at = performance.now();
    if (this.#first === undefined) {
      this.#first = { signal, at };
      // The event loop hears a pending signal between its timers and its immediates.
      setTimeout(() => setImmediate(() => (this.#mayRepeat = false)), REPEAT_MS).unref();
    } else if (signal !== this.#first.signal || !this.#mayRepeat || at - this.#first.at > LONGEST_REPEAT_MS)
      process.exit(128 + constants.signals[signal]);
    this.#end();
  };
}
