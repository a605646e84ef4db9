import type { Wording } from "../errors/fault.js";
import type { Declaration } from "./declaration.js";
import type { Dependency } from "./modifiers.js";
import { processWide } from "./process-wide.js";
import type { Class } from "./token.js";

interface Reader {
  read?: (type: Class) => Declaration;
  /** Why nothing provides a class. The first release has none. */
  explain?: (type: Class) => Wording | undefined;
  inject?: (dependency: Dependency) => (...place: never[]) => void;
}

/** The decorators put themselves here, which lets the core understand classes without importing them. */
export const reader = processWide<Reader>("reader", () => ({}));
