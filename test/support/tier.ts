// The behaviour suite imports this in place of "scopewright", so that all of it runs in each tier.
import { Container as Real } from "../../src/entries/index.js";

export * from "../../src/entries/index.js";

const compile = ["closures", "quick"].includes(process.env.TIER) ? false : "eager";

export class Container extends Real {
  constructor(options = {}) {
    super({ compile, ...options });
  }
}
