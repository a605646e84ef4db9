// Naming the main entry keeps the engine and the decorators in one shared chunk each.
import "./index.js";

export { container } from "./tsyringe/container.js";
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
} from "./tsyringe/decorators.js";
export { delay } from "./tsyringe/delay.js";
export {
  instanceCachingFactory,
  instancePerContainerCachingFactory,
  isClassProvider,
  isFactoryProvider,
  isNormalToken,
  isTokenProvider,
  isValueProvider,
  predicateAwareClassFactory,
} from "./tsyringe/providers.js";
export {
  type ClassProvider,
  type DependencyContainer,
  type Disposable,
  type FactoryFunction,
  type FactoryProvider,
  type Frequency,
  type InjectionToken,
  Lifecycle,
  type Provider,
  type RegistrationOptions,
  type TokenProvider,
  type ValueProvider,
} from "./tsyringe/types.js";
