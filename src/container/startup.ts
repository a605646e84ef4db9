// A container's starts, one after another, and the singletons that were built with none to start them.

import { ScopewrightError } from "../errors/error.js";
import { toError } from "../errors/to-error.js";
import type { Plan } from "../graph/plan.js";
import { allProblems } from "../graph/problems.js";
import { after } from "../lifecycle/deadline.js";
import { planFor } from "../resolve/lookup.js";
import type { ContainerState, StartupListener } from "../state/owner.js";
import { familyOf } from "../state/tree.js";
import { planEverything } from "./inspect.js";
import { hooksOf, Launch } from "./launch.js";
import { requireValid, type StartOptions, start } from "./start.js";

/** The key of a container's method that gives what its start is waiting for. The `run` of any copy calls it. */
export const WAITING_FOR = Symbol.for("scopewright.waitingFor");

export class Startup implements StartupListener {
  /** The one that is running, then those that wait for it. */
  readonly launches: Launch[] = [];
  readonly #container: ContainerState;
  #last: Promise<void> | undefined;
  /** The version of the graph that the last start of everything has covered, until a hook is found that it missed. */
  #covered: number | undefined;
  /** The singletons with hooks that have been built since the last look, with their instances. */
  readonly #built = new Map<Plan, unknown>();

  constructor(container: ContainerState) {
    this.#container = container;
  }

  start(options: StartOptions = {}): Promise<void> {
    const container = this.#container;
    const { owner, graph } = container;
    const { only } = options;
    const isCovered =
      !only && this.#covered === graph.version && (this.launches[0] || this.#built.size === 0);
    if (this.#last && (isCovered || owner.teardown)) return this.#last;
    const chosen = only?.map((dependency) => planFor(owner, dependency)) ?? [];
    requireValid(allProblems([...planEverything(container), ...chosen]).map(toError));
    if (!only) this.#covered = graph.version;
    const launch = new Launch(container, only && [...only]);
    this.launches.push(launch);
    // Waiting a tick lets a constructor or hook that calls `start` find this one under way.
    this.#last = (this.#last ?? Promise.resolve()).then(async () => {
      await start(container, launch, options);
      this.launches.shift();
      for (let at: ContainerState | undefined = container; at; at = at.parent) at.startup?.warnOfUnstarted();
    });
    return this.#last;
  }

  noteBuilt(plan: Plan, value: unknown): void {
    if (!this.#last || !plan.registration) return;
    const [startHooks, stopHooks] = hooksOf(this.#container, plan, value);
    if (startHooks.length + stopHooks.length === 0) return;
    // The program may be just about to call `start`.
    if (this.#built.size === 0 && !this.launches[0]) after(0, () => this.warnOfUnstarted());
    this.#built.set(plan, value);
  }

  warnOfUnstarted(): void {
    const { started, settings } = this.#container;
    // A child's start also starts what it needs of its parents.
    if (familyOf(this.#container).some(({ startup }) => (startup as Startup | undefined)?.launches[0]))
      return;
    const running = new Set(started.map(({ plan }) => plan.registration));
    for (const [plan, value] of this.#built) {
      if (running.has(plan.registration)) continue;
      this.#covered = undefined;
      // Only now is it known whether a factory has handed on an object that was started under another name.
      if (hooksOf(this.#container, plan, value)[0].length === 0) continue;
      const { name } = plan;
      const what = `${name} was built after start(), so its start hook has not run.`;
      const fix = `Call start() again once it is registered, or name it in start({ only }) or in the dependencies of runTask().`;
      settings.warn(new ScopewrightError("NOT_STARTED", `${what}\n\n${fix}`, [name]));
    }
    this.#built.clear();
  }
}
