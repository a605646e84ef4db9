// tsyringe's container.

import type { ScopewrightError } from "../errors/error.js";
import { dispose } from "../lifecycle/dispose.js";
import { DONE } from "../lifecycle/teardown.js";
import { OPEN, type Owner } from "../state/owner.js";
import { type Callback, Interceptors } from "./interceptors.js";
import { newOwner } from "./owner.js";
import {
  isClassProvider,
  isFactoryProvider,
  isNormalToken,
  isTokenProvider,
  isValueProvider,
} from "./providers.js";
import { Resolution } from "./resolution.js";
import { type Entry, Table } from "./table.js";
import {
  type Constructor,
  type DependencyContainer,
  type InjectionToken,
  type InterceptionOptions,
  Lifecycle,
  type Provider,
  type RegistrationOptions,
} from "./types.js";
import {
  aliasCycle,
  disposedContainer,
  notAProvider,
  singletonWithoutTarget,
  wrongLifecycle,
} from "./wording.js";

const NATIVE: Readonly<Record<string, Lifecycle>> = {
  singleton: Lifecycle.Singleton,
  resolution: Lifecycle.ResolutionScoped,
  scoped: Lifecycle.ContainerScoped,
};

/**
 * Tsyringe's container, on one of the engine's owners. Programs keep it in reactive state, so `this` may be a proxy.
 * Its fields are private, where no proxy can wrap or replace them, and each member first looks behind `this`.
 */
export class Container implements DependencyContainer {
  /** It calls back, since a proxy may wrap what a function returns. */
  readonly reveal = (to: (self: Container) => void): void => to(this);
  readonly #owner = newOwner();
  readonly #parent: Container | undefined;
  readonly #table: Table;
  #before: Interceptors | undefined;
  #after: Interceptors | undefined;
  /** Entries for natively decorated classes, which register themselves. */
  #natives: Map<Constructor, Entry> | undefined;

  constructor(parent?: Container) {
    this.#parent = parent;
    this.#table = new Table(this.#owner, parent ? parent.#table : undefined);
  }

  static #behind(held: Container): Container {
    return #table in held ? held : revealed(held);
  }

  /** Vue leaves an object with this mark as it is, in `ref` and `reactive`. */
  get __v_skip(): true {
    return true;
  }

  get owner(): Owner {
    return Container.#behind(this).#owner;
  }

  get before(): Interceptors | undefined {
    return Container.#behind(this).#before;
  }

  get after(): Interceptors | undefined {
    return Container.#behind(this).#after;
  }

  register<T>(
    token: InjectionToken<T>,
    provider: Provider<T> | Constructor<T>,
    options?: RegistrationOptions,
  ): this {
    const self = Container.#behind(this).#open();
    const [use, source] = formOf(token, provider as Provider<T>);
    const lifecycle = options?.lifecycle ?? Lifecycle.Transient;
    if (use === "token") self.#refuseAliasCycle(token, source);
    if (lifecycle !== Lifecycle.Transient && (use === "value" || use === "factory"))
      throw wrongLifecycle(lifecycle);
    self.#table.add(token, self.#entry(use, source, lifecycle));
    return this;
  }

  registerSingleton<T>(from: InjectionToken<T>, to?: InjectionToken<T>): this {
    Container.#behind(this).#open();
    if (isNormalToken(from) && !to) throw singletonWithoutTarget();
    const target = isNormalToken(from) || (to && !isNormalToken(to)) ? to : from;
    return this.register(from, aliasOrClass(target as InjectionToken<T>), { lifecycle: Lifecycle.Singleton });
  }

  registerType<T>(from: InjectionToken<T>, to: InjectionToken<T>): this {
    return this.register(from, aliasOrClass(to));
  }

  registerInstance<T>(token: InjectionToken<T>, instance: T): this {
    return this.register(token, { useValue: instance });
  }

  resolve<T>(token: InjectionToken<T>): T {
    const self = Container.#behind(this);
    return self.#resolutionFor(this).one(token, self.#owner) as T;
  }

  resolveAll<T>(token: InjectionToken<T>): T[] {
    const self = Container.#behind(this);
    return self.#resolutionFor(this).all(token, self.#owner) as T[];
  }

  isRegistered<T>(token: InjectionToken<T>, recursive = false): boolean {
    const self = Container.#behind(this).#open();
    return (recursive ? self.find(token) : self.#table.get(token)) !== undefined;
  }

  reset(): void {
    const self = Container.#behind(this).#open();
    self.#table.clear();
    self.#before = self.#after = self.#natives = undefined;
  }

  clearInstances(): void {
    const self = Container.#behind(this).#open();
    self.#table.clearInstances();
    self.#natives = undefined;
  }

  createChildContainer(): Container {
    return new Container(Container.#behind(this).#open());
  }

  beforeResolution(token: InjectionToken, callback: Callback, options?: InterceptionOptions): void {
    const self = Container.#behind(this);
    self.#before ??= new Interceptors();
    self.#before.add(token, callback, options?.frequency);
  }

  afterResolution(token: InjectionToken, callback: Callback, options?: InterceptionOptions): void {
    const self = Container.#behind(this);
    self.#after ??= new Interceptors();
    self.#after.add(token, callback, options?.frequency);
  }

  dispose(): Promise<void> {
    const disposal = dispose(Container.#behind(this).#owner, undefined);
    if (disposal === DONE) return disposal;
    // Programs expect a disposer's own error.
    return disposal.catch((error: ScopewrightError) =>
      Promise.reject(error.errors?.length === 1 ? error.cause : error),
    );
  }

  /** The registrations in the nearest container that has any. */
  find(token: unknown): readonly Entry[] | undefined {
    for (let at: Container | undefined = Container.#behind(this); at !== undefined; at = at.#parent) {
      const entries = at.#open().#table.get(token);
      if (entries !== undefined) return entries;
    }
    return undefined;
  }

  entryForNative(type: Constructor, lifetime: string): Entry | undefined {
    const lifecycle = NATIVE[lifetime];
    if (lifecycle === undefined) return undefined;
    let holder = Container.#behind(this);
    while (lifecycle === Lifecycle.Singleton && holder.#parent) holder = holder.#parent;
    holder.#natives ??= new Map();
    if (!holder.#natives.has(type)) holder.#natives.set(type, holder.#entry("class", type, lifecycle));
    return holder.#natives.get(type);
  }

  #resolutionFor(held: Container): Resolution {
    return new Resolution(held === this ? this : Object.create(this, { proxy: { value: held } }));
  }

  #entry(use: Entry["use"], source: unknown, lifecycle: Lifecycle): Entry {
    return { use, source, lifecycle, owner: this.#owner, cached: undefined, name: "", label: use };
  }

  #refuseAliasCycle(token: unknown, first: unknown): void {
    const path = new Set([token]);
    for (let target = first; ; ) {
      if (path.has(target)) throw aliasCycle([...path, target]);
      path.add(target);
      const next = this.#table.get(target)?.at(-1);
      if (next?.use !== "token") return;
      target = next.source;
    }
  }

  /** Itself, unless it is disposed. */
  #open(): Container {
    if (this.#owner.state !== OPEN) throw disposedContainer();
    return this;
  }
}

function revealed(proxy: Container): Container {
  let found = proxy;
  proxy.reveal((self) => {
    found = self;
  });
  return found;
}

function formOf<T>(token: unknown, provider: Provider<T>): [Entry["use"], unknown] {
  if (typeof provider === "function") return ["class", provider];
  if (typeof provider !== "object" || provider === null) throw notAProvider(token, provider);
  if (isValueProvider(provider)) return ["value", provider];
  if (isTokenProvider(provider)) return ["token", provider.useToken];
  if (isClassProvider(provider)) return ["class", provider.useClass];
  return isFactoryProvider(provider) ? ["factory", provider] : ["class", provider];
}

function aliasOrClass<T>(target: InjectionToken<T>): Provider<T> {
  return isNormalToken(target) ? { useToken: target } : { useClass: target as Constructor<T> };
}
