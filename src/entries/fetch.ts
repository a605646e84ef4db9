// The entry `scopewright/fetch`.

// Naming the core keeps the whole engine in one shared chunk, which loads and runs faster than several.
import "./core.js";

export { CurrentRequest, injected, scopePerRequest } from "../http/adapters/fetch.js";
export type { Dependencies, Injected } from "../http/request/injected.js";
export type { RequestOptions } from "../http/request/options.js";
export { RequestSignal, WaitUntil } from "../http/request/tokens.js";
