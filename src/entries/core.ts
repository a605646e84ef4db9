// The entry `scopewright/core`: the container, with no decorators and no dependencies.

export { AfterCommit } from "../container/after-commit.js";
export { Container } from "../container/container.js";
export type { ContainerEvent } from "../container/events.js";
export type { Inspection, ScopeInfo } from "../container/inspect.js";
export { type KeepOptions, keepContainer } from "../container/keep.js";
export { type DisposeOptions, Scope } from "../container/scope.js";
export type { ContainerOptions } from "../container/settings.js";
export type { StartOptions } from "../container/start.js";
export { StopSignal } from "../container/stop-signal.js";
export { type ErrorCode, ScopewrightError } from "../errors/error.js";
export type { DependencyInfo, ProblemInfo, ServiceInfo } from "../graph/describe.js";
export { awaited } from "../modifiers/awaited.js";
export { byKey } from "../modifiers/by-key.js";
export { all, keyed, optional, ref } from "../modifiers/choosing.js";
export { type Consumer, consumer } from "../modifiers/consumer.js";
export { type Assisted, assisted, factoryOf } from "../modifiers/factory-of.js";
export { lazy } from "../modifiers/lazy.js";
export { type Owned, owned } from "../modifiers/owned.js";
export { defineModule } from "../modules/define.js";
export type { Dependency, Key, Modifier } from "../registry/dependency.js";
export type { Lifetime } from "../registry/lifetimes.js";
export type { Module, ModuleDefinition, ModuleProviders } from "../registry/module.js";
export type {
  ArgumentsFrom,
  BuildOptions,
  CommitOption,
  Constructor,
  DepsFor,
  DisposeOption,
  IdleOptions,
  MethodName,
  PoolOptions,
  Provider,
  Resolved,
  Resolver,
} from "../registry/provider.js";
export type { Register } from "../registry/register.js";
export { type Class, type Token, type TypedToken, token } from "../registry/token.js";
export type { Source } from "../registry/trace.js";
