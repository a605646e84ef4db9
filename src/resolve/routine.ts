import type { Plan } from "../graph/plan.js";
import type { Owner } from "../lifecycle/owner.js";
import { NONE } from "../registry/declaration.js";
import type { Call } from "./call.js";
import type { Engine } from "./engine.js";
import type { Store } from "./stores.js";

/** Gives an instance to the owner that asks, or throws a `Fault`. */
export type Run = (asker: Owner, call: Call | undefined) => unknown;

/** How a closure may get a dependency without calling its `run`. */
export enum Shortcut {
  None,
  /** A transient plain class. */
  Instantiate,
  /** A scoped plain class. */
  Scoped,
  /** Anything else that may be in the asker's slots already. */
  Slot,
}

/** A plan as running code, with the state that running it gathers. */
export class Routine {
  readonly plan: Plan;
  /** The engine of the container that the plan belongs to. */
  readonly engine: Engine;
  /** Set, like `construct` and `deps`, when it is linked. */
  run: Run = unlinked;
  /** Builds a new instance in the owner it is given. For a transient this is `run`. */
  construct: Run = unlinked;
  /** Calls from outside until it is compiled; 0 once that is settled. */
  countdown: number;
  compiled = false;
  shortcut = Shortcut.None;
  /** `value` is the answer for every asker: a built singleton or a value. */
  ready = false;
  value: unknown = undefined;
  /** Nothing under it has to be awaited any more, so `resolveAsync` can use `run`. */
  sync: boolean;
  /** Where its instances are kept, if they are shared, and its number on the shelf there. */
  store: Store | undefined = undefined;
  slot = -1;
  /** The id of the owner for which an entry point is running it now. */
  enteredFor = -1;
  /** The routines of `plan.deps`. */
  deps: readonly Routine[] = NONE;

  constructor(plan: Plan, engine: Engine) {
    this.plan = plan;
    this.engine = engine;
    this.countdown = engine.settings.compileThreshold;
    this.sync = !plan.async;
  }
}

function unlinked(): never {
  throw new Error("A routine was run before it was linked.");
}
