// What the warnings are drawn from, and what each says.

import type { Plan } from "../../graph/plan.js";
import type { Source } from "../../registry/trace.js";
import type { Finding } from "../report.js";
import type { Facts } from "../scan/facts.js";
import type { Entry } from "./entries.js";

export interface Subject {
  /** By the ids of their services. */
  readonly plans: readonly Plan[];
  readonly entries: ReadonlyMap<unknown, Entry>;
  readonly facts: Facts;
  /** The program was seen to start the container. */
  readonly isStarted: boolean;
}

export interface Doubt {
  readonly code: Finding["code"];
  readonly what: string;
  readonly fix: string;
  readonly path: readonly Plan[];
  readonly source?: Source;
}
