import type { Frequency } from "./types.js";

type Callback = (...args: never[]) => void;

/** The callbacks for one moment of resolving, by token. */
export class Interceptors {
  readonly #byToken = new Map<unknown, Set<{ callback: Callback; frequency: Frequency }>>();

  add(token: unknown, callback: Callback, frequency: Frequency = "Always"): void {
    this.#byToken.set(token, (this.#byToken.get(token) ?? new Set()).add({ callback, frequency }));
  }

  run(token: unknown, ...args: unknown[]): void {
    const interceptors = this.#byToken.get(token);
    if (interceptors === undefined) return;
    for (const { callback } of interceptors) Reflect.apply(callback, undefined, [token, ...args]);
    for (const each of interceptors) if (each.frequency === "Once") interceptors.delete(each);
  }
}
