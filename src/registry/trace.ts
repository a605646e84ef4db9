// Where in the user's code a registration was made.

import { processWide } from "./process-wide.js";

/** A place in the user's code. */
export interface Source {
  file: string;
  line: number;
}

/** The `scopewright` command puts a way to find the caller here. Without it, no stack is ever captured. */
export const trace = processWide<{ locate?: () => Source | undefined }>("trace", () => ({}));
