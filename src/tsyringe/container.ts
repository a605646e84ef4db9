// tsyringe's container.

import type { ScopewrightError } from "../errors/error.js";
import { dispose } from "../lifecycle/dispose.js";
import { DONE } from "../lifecycle/teardown.js";
import { OPEN } from "../state/owner.js";
import { Interceptors } from "./interceptors.js";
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
  type Frequency,
  type InjectionToken,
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

/** Tsyringe's container, on one of the engine's owners. */
export class Container implements DependencyContainer {
  readonly owner = newOwner();
  before: Interceptors | undefined = undefined;
  after: Interceptors | undefined = undefined;
  private readonly parent: Container | undefined;
  private readonly table: Table;
  /** Entries for natively decorated classes, which register themselves. */
  private natives: Map<Constructor, Entry> | undefined = undefined;

  constructor(parent?: Container) {
    this.parent = parent;
    this.table = new Table(this.owner, parent?.table);
  }

  /** Vue leaves an object with this mark as it is, in `ref` and `reactive`. Its proxies cannot reach private fields. */
  get __v_skip(): true {
    return true;
  }

  register<T>(
    token: InjectionToken<T>,
    provider: Provider<T> | Constructor<T>,
    options?: RegistrationOptions,
  ): this {
    this.requireOpen();
    const [use, source] = formOf(token, provider as Provider<T>);
    const lifecycle = options?.lifecycle ?? Lifecycle.Transient;
    if (use === "token") this.refuseAliasCycle(token, source);
    if (lifecycle !== Lifecycle.Transient && (use === "value" || use === "factory"))
      throw wrongLifecycle(lifecycle);
    this.table.add(token, this.entry(use, source, lifecycle));
    return this;
  }

  registerSingleton<T>(from: InjectionToken<T>, to?: InjectionToken<T>): this {
    this.requireOpen();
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
    return new Resolution(this).one(token, this.owner) as T;
  }

  resolveAll<T>(token: InjectionToken<T>): T[] {
    return new Resolution(this).all(token, this.owner) as T[];
  }

  isRegistered<T>(token: InjectionToken<T>, recursive = false): boolean {
    this.requireOpen();
    return (recursive ? this.find(token) : this.table.get(token)) !== undefined;
  }

  reset(): void {
    this.requireOpen();
    this.table.clear();
    this.before = this.after = this.natives = undefined;
  }

  clearInstances(): void {
    this.requireOpen();
    this.table.clearInstances();
    this.natives = undefined;
  }

  createChildContainer(): Container {
    this.requireOpen();
    return new Container(this);
  }

  beforeResolution(
    token: InjectionToken,
    callback: (...args: never[]) => void,
    options?: { frequency: Frequency },
  ): void {
    this.before ??= new Interceptors();
    this.before.add(token, callback, options?.frequency);
  }

  afterResolution(
    token: InjectionToken,
    callback: (...args: never[]) => void,
    options?: { frequency: Frequency },
  ): void {
    this.after ??= new Interceptors();
    this.after.add(token, callback, options?.frequency);
  }

  dispose(): Promise<void> {
    const disposal = dispose(this.owner, undefined);
    if (disposal === DONE) return disposal;
    // Programs expect a disposer's own error.
    return disposal.catch((error: ScopewrightError) =>
      Promise.reject(error.errors?.length === 1 ? error.cause : error),
    );
  }

  /** The registrations in the nearest container that has any. */
  find(token: unknown): readonly Entry[] | undefined {
    for (let at: Container | undefined = this; at !== undefined; at = at.parent) {
      at.requireOpen();
      const entries = at.table.get(token);
      if (entries !== undefined) return entries;
    }
    return undefined;
  }

  entryForNative(type: Constructor, lifetime: string): Entry | undefined {
    const lifecycle = NATIVE[lifetime];
    if (lifecycle === undefined) return undefined;
    let holder: Container = this;
    while (lifecycle === Lifecycle.Singleton && holder.parent) holder = holder.parent;
    holder.natives ??= new Map();
    if (!holder.natives.has(type)) holder.natives.set(type, holder.entry("class", type, lifecycle));
    return holder.natives.get(type);
  }

  private entry(use: Entry["use"], source: unknown, lifecycle: Lifecycle): Entry {
    return { use, source, lifecycle, owner: this.owner, cached: undefined, name: "", label: use };
  }

  private refuseAliasCycle(token: unknown, first: unknown): void {
    const path = new Set([token]);
    for (let target = first; ; ) {
      if (path.has(target)) throw aliasCycle([...path, target]);
      path.add(target);
      const next = this.table.get(target)?.at(-1);
      if (next?.use !== "token") return;
      target = next.source;
    }
  }

  private requireOpen(): void {
    if (this.owner.state !== OPEN) throw disposedContainer();
  }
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
