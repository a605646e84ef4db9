// The global container: one for all copies of the package, and a fresh one when modules are loaded anew.
import { processWide } from "../registry/process-wide.js";
import { Container } from "./container.js";
import type { DependencyContainer } from "./types.js";

/**
 * Tells this copy of the package from others, by where this code stands. `import.meta.url` and `__filename`
 * would not do: each exists in one format only, and two copies in one bundle have the same.
 */
function placeOfThisCopy(): string | undefined {
  return /^.*:\d+:\d+\)?$/m.exec(String(new Error().stack))?.[0];
}

function globalContainer(): Container {
  const sharers = processWide("tsyringeSharers", () => new Set<string>());
  const place = placeOfThisCopy();
  // A copy runs twice only if its module was dropped, as by `jest.resetModules()`, which empties tsyringe's.
  if (place !== undefined && sharers.has(place)) {
    sharers.clear();
    Reflect.deleteProperty(globalThis, Symbol.for("scopewright.tsyringe"));
  }
  if (place !== undefined) sharers.add(place);
  return processWide("tsyringe", () => new Container());
}

/** The global container. The ESM and CommonJS copies of the package share it. */
export const container: DependencyContainer = globalContainer();
