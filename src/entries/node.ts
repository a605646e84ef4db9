// The entry `scopewright/node`: `node:http`, serving, running and the current scope.

// Naming the core keeps the whole engine in one shared chunk, which loads and runs faster than several.
import "./core.js";

export { CurrentRequest, injected, scopePerRequest } from "../http/adapters/plain.js";
export type { Listening, Servable } from "../http/process/binding.js";
export { type ClassesInOptions, classesIn } from "../http/process/classes-in.js";
export { type RunOptions, run } from "../http/process/run.js";
export { runTask } from "../http/process/run-task.js";
export { HttpServer, type ServeOptions, serve } from "../http/process/serve.js";
export { currentScope, currentValue, optionalScope, runInScope } from "../http/request/current.js";
export type { Dependencies, Injected } from "../http/request/injected.js";
export type { RequestOptions } from "../http/request/options.js";
export { RequestSignal, WaitUntil } from "../http/request/tokens.js";
