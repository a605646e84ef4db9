import type { Plan } from "../graph/plan.js";
import type { Hook } from "../registry/declaration.js";
import { type Listener, runHooks, runUntilFailure } from "./disposers.js";
import type { House } from "./owner.js";

/** A service with start or stop hooks. It is listed before it starts, so that a teardown cannot slip past it. */
export class Started {
  readonly plan: Plan;
  readonly value: unknown;
  /** It is a server or needs one, so it stops before anything else, child containers included. */
  outermost = false;
  readonly #stopHooks: readonly Hook[];
  #state: "starting" | "running" | "failed" = "starting";
  /** Settles when its start hooks are done. */
  readonly ready: Promise<void>;

  constructor(plan: Plan, value: unknown, start: readonly Hook[], stop: readonly Hook[]) {
    this.plan = plan;
    this.value = value;
    this.#stopHooks = stop;
    this.ready = this.#start(start);
  }

  get stopsAsync(): boolean {
    return this.#state === "starting" || this.#stopHooks.some((hook) => hook.async);
  }

  /** What failed to start is not stopped. Returns a promise only if there is something to wait for. */
  stop(listener: Listener): Promise<unknown> | undefined {
    if (this.#state === "starting")
      return this.ready.then(
        () => this.stop(listener),
        () => {},
      );
    return this.#state === "running" ? runHooks(this.#stopHooks, this.value, this.plan, listener) : undefined;
  }

  async #start(hooks: readonly Hook[]): Promise<void> {
    try {
      await undefined;
      await runUntilFailure(hooks, this.value);
      this.#state = "running";
    } catch (error) {
      this.#state = "failed";
      throw error;
    }
  }
}

/** The list whose last service is the next to stop: child containers' come first, the newest child's first. */
export function nextToStop(house: House): Started[] | undefined {
  if (house.started.at(-1)?.outermost) return house.started;
  const inner = [...house.children].reverse().map(nextToStop).find(Boolean);
  return inner ?? (house.started.length > 0 ? house.started : undefined);
}
