// The entry `scopewright/testing`.

// Naming the core keeps the whole engine in one shared chunk, which loads and runs faster than several.
import "./core.js";

export { type Isolated, type IsolateOptions, isolate } from "../testing/isolate.js";
export type { Mocked } from "../testing/mock.js";
export { stub } from "../testing/stub.js";
