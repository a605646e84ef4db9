// The entry `scopewright/tsyringe`: tsyringe's API.

// Naming the main entry keeps the engine and the decorators in one shared chunk each.
import "./index.js";

export type { TypedToken } from "../registry/token.js";
export {
  autoInjectable,
  inject,
  injectAll,
  injectAllWithTransform,
  injectable,
  injectWithTransform,
  registry,
  scoped,
  singleton,
} from "../tsyringe/decorators.js";
export { delay } from "../tsyringe/delay.js";
export { container } from "../tsyringe/global.js";
export {
  instanceCachingFactory,
  instancePerContainerCachingFactory,
  isClassProvider,
  isFactoryProvider,
  isNormalToken,
  isTokenProvider,
  isValueProvider,
  predicateAwareClassFactory,
} from "../tsyringe/providers.js";
export {
  type ClassProvider,
  type Constructor as constructor,
  type DelayedConstructor,
  type DependencyContainer,
  type Dictionary,
  type Disposable,
  type FactoryFunction,
  type FactoryProvider,
  type Frequency,
  type InjectionToken,
  type InterceptionOptions,
  Lifecycle,
  type PostResolutionInterceptorCallback,
  type PreResolutionInterceptorCallback,
  type Provider,
  type RegistrationOptions,
  type ResolutionType,
  type TokenDescriptor,
  type TokenProvider,
  type Transform,
  type TransformDescriptor,
  type ValueProvider,
} from "../tsyringe/types.js";
