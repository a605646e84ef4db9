// Listens for whatever should end a process: signals, uncaught errors, and having nothing left to do.

import { constants } from "node:os";
import { performance } from "node:perf_hooks";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;

/**
 * One Ctrl-C reaches the process from the terminal, and again from npm or `node --watch`. A repeat counts as the
 * same signal for this long, leaving out time in which a busy disposer kept the process from hearing it.
 */
const REPEAT_MS = 250;
const LONGEST_REPEAT_MS = 2000;

/** Marks the listeners of every `run` in the process, to tell them from the program's own. */
const OURS = Symbol.for("scopewright.run");

export class ProcessEvents {
  #first: { signal: string; at: number; idle: number } | undefined;
  readonly #end: () => void;
  readonly #onCrash: (error: unknown) => void;

  constructor(end: () => void, crash: (error: unknown) => void) {
    this.#end = end;
    // Node turns an unhandled rejection into this event too, unless the program listens for rejections.
    const onCrash = (error: unknown): void => {
      if (process.listeners("uncaughtException").every((listener) => OURS in listener)) crash(error);
    };
    this.#onCrash = Object.assign(onCrash, { [OURS]: true });
    for (const signal of SIGNALS) process.on(signal, this.#onSignal);
    // Going first, it still sees a listener that was added with `once`.
    process.prependListener("uncaughtException", this.#onCrash).on("beforeExit", end);
  }

  get signalled(): boolean {
    return this.#first !== undefined;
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
    const now = {
      signal,
      at: performance.now(),
      idle: performance.nodeTiming?.idleTime ?? performance.now(),
    };
    const first = this.#first ?? now;
    if (signal !== first.signal || now.idle - first.idle > REPEAT_MS || now.at - first.at > LONGEST_REPEAT_MS)
      process.exit(128 + constants.signals[signal]);
    this.#first = first;
    this.#end();
  };
}
