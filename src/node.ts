// The entry `scopewright/node`: `node:http`, serving, running and the current scope.

// Naming the core keeps the whole engine in one shared chunk, which loads and runs faster than several.
import "./core.js";

export type { Listening, Servable } from "./http/binding.js";
export { currentScope, currentValue, optionalScope, runInScope } from "./http/current.js";
export type { Dependencies, Injected } from "./http/injected.js";
export type { RequestOptions } from "./http/options.js";
export { CurrentRequest, injected, scopePerRequest } from "./http/plain.js";
export { type RunOptions, run } from "./http/run.js";
export { HttpServer, serve } from "./http/serve.js";
export { RequestSignal, WaitUntil } from "./http/tokens.js";
