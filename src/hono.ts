// The entry `scopewright/hono`.

// Naming the core keeps the whole engine in one shared chunk, which loads and runs faster than several.
import "./core.js";

export { CurrentRequest, injected, scopePerRequest } from "./http/hono.js";
export type { Dependencies, Injected } from "./http/injected.js";
export type { RequestOptions } from "./http/options.js";
export { RequestSignal, WaitUntil } from "./http/tokens.js";
