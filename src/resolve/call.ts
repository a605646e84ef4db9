import type { Plan } from "../graph/plan.js";
import type { Owner } from "../lifecycle/owner.js";
import type { Shelf } from "../lifecycle/shelf.js";
import type { Job } from "./job.js";

/** What a construction knows about the `resolve` it is part of. Only contextual plans are given one. */
export interface Call {
  /** Instances of the resolution lifetime, by owner, shared by the whole top-level `resolve`. */
  readonly resolution: { shelves?: Map<Owner, Shelf> };
  /** The singleton that will keep what is being built. */
  readonly keeper: Plan | undefined;
  /** The async construction that is waiting for what is being built. */
  readonly job: Job | undefined;
  /** The arguments given to a `factoryOf` function. */
  readonly args: readonly unknown[] | undefined;
}

export function newCall(keeper?: Plan, job?: Job, args?: readonly unknown[]): Call {
  return { resolution: {}, keeper, job, args };
}
