// The callbacks of `beforeResolution` and `afterResolution`.

import type { Step } from "../errors/problem.js";
import { inStep } from "./recursion.js";
import type { Frequency } from "./types.js";
import { mustBe, stepName } from "./wording.js";

export type Callback = (...args: never[]) => void;

/** It is a step, since its callback may resolve the token again. */
interface Interceptor extends Step {
  readonly callback: Callback;
  readonly frequency: Frequency;
}

/** The callbacks for one moment of resolving, by token. */
export class Interceptors {
  readonly #byToken = new Map<unknown, Set<Interceptor>>();

  add(token: unknown, callback: Callback, frequency: Frequency = "Always"): void {
    const interceptor = { callback, frequency, name: stepName(token), label: "interceptor" };
    this.#byToken.set(token, (this.#byToken.get(token) ?? new Set()).add(interceptor));
  }

  run(token: unknown, ...args: unknown[]): void {
    const interceptors = this.#byToken.get(token);
    if (interceptors === undefined) return;
    for (const interceptor of interceptors) {
      const { callback, name } = interceptor;
      if (typeof callback !== "function") throw mustBe(`An interceptor of ${name}`, "a function", callback);
      inStep(interceptor, () => Reflect.apply(callback, undefined, [token, ...args]));
    }
    for (const each of interceptors) if (each.frequency === "Once") interceptors.delete(each);
  }
}
