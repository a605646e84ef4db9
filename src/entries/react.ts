// The entry `scopewright/react`.

// Naming the core keeps the whole engine in one shared chunk, which loads and runs faster than several.
import "./core.js";

export { useScope } from "../react/context.js";
export { ScopeProvider, type ScopeProviderProps } from "../react/provider.js";
export { useService } from "../react/use-service.js";
