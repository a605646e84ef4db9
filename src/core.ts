export { Container } from "./container/container.js";
export type { Inspection, ScopeInfo } from "./container/inspect.js";
export { type DisposeOptions, Scope } from "./container/scope.js";
export type { ContainerOptions } from "./container/settings.js";
export type { StartOptions } from "./container/start.js";
export { type ErrorCode, ScopewrightError } from "./errors/error.js";
export type { DependencyInfo, ProblemInfo, ServiceInfo } from "./graph/describe.js";
export type { Lifetime } from "./registry/lifetimes.js";
export {
  type Assisted,
  all,
  assisted,
  awaited,
  byKey,
  type Dependency,
  factoryOf,
  type Key,
  keyed,
  lazy,
  type Modifier,
  type Owned,
  optional,
  owned,
  ref,
} from "./registry/modifiers.js";
export { defineModule, type Module, type ModuleDefinition, type ModuleProviders } from "./registry/module.js";
export type {
  ArgumentsFrom,
  BuildOptions,
  Constructor,
  DepsFor,
  DisposeOption,
  MethodName,
  PoolOptions,
  Provider,
  Register,
  Resolved,
  Resolver,
} from "./registry/provider.js";
export { type Class, type Token, type TypedToken, token } from "./registry/token.js";
export type { Source } from "./registry/trace.js";
