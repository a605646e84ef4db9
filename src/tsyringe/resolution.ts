import { invalid } from "../errors/error.js";
import type { Owner } from "../lifecycle/owner.js";
import { follow, modifierOf } from "../registry/modifiers.js";
import { KIND, kindOf } from "../registry/token.js";
import { instantiate, type LateCall, nativeLifetime } from "./blueprints.js";
import type { Container } from "./container.js";
import { isDelayed, standIn } from "./delay.js";
import { isNormalToken } from "./providers.js";
import { guarded } from "./recursion.js";
import type { Entry } from "./table.js";
import { type Constructor, type FactoryProvider, Lifecycle, type ValueProvider } from "./types.js";
import { undefinedConstructor, unregistered } from "./wording.js";

/** What `injectWithTransform` and its twin put in a parameter's place. */
export interface Transformed {
  readonly transformed: {
    readonly dependency: unknown;
    readonly transformer: unknown;
    readonly args: readonly unknown[];
  };
}

/** Stands in for a token that only tsyringe accepts, such as a number. */
export interface Foreign {
  readonly foreign: unknown;
}

export interface Transformer {
  transform(value: unknown, ...args: readonly unknown[]): unknown;
}

const NO_SHELVES = {};

/** One top-level `resolve`: which registration answers each token, and when its instance is reused. */
export class Resolution implements LateCall {
  readonly resolution = NO_SHELVES;
  readonly keeper = undefined;
  readonly job = undefined;
  readonly args = undefined;
  private readonly container: Container;
  private shared: Map<Entry, unknown> | undefined = undefined;

  constructor(container: Container) {
    this.container = container;
  }

  one(token: unknown, owner: Owner, optional = false): unknown {
    const { container } = this;
    const entries = container.find(token);
    if (entries === undefined && isName(token)) return optional ? undefined : raise(unregistered(token));
    container.before?.run(token, "Single");
    const value = entries
      ? this.provide(token, entries[entries.length - 1] as Entry, owner)
      : this.unlisted(token, owner);
    container.after?.run(token, value, "Single");
    return value;
  }

  all(token: unknown, owner: Owner, optional = false): unknown[] {
    const { container } = this;
    const entries = container.find(token);
    if (entries === undefined && isName(token)) return optional ? [] : raise(unregistered(token));
    container.before?.run(token, "All");
    const values = entries
      ? entries.map((entry) => this.provide(token, entry, owner))
      : [this.unlisted(token, owner)];
    container.after?.run(token, values, "All");
    return values;
  }

  supply(dependency: unknown, owner: Owner, lenient: boolean, optional = false): unknown {
    const modifier =
      typeof dependency === "function" && !(KIND in dependency) ? undefined : modifierOf(dependency);
    if (modifier === undefined) {
      const { transformed } = (
        typeof dependency === "object" ? (dependency ?? {}) : {}
      ) as Partial<Transformed>;
      if (transformed === undefined) return this.one(unwrapped(dependency), owner, optional);
      const transformer = this.one(transformed.transformer, owner) as Transformer;
      return transformer.transform(this.supply(transformed.dependency, owner, true), ...transformed.args);
    }
    switch (modifier[KIND]) {
      case "ref":
        return this.supply(follow(modifier), owner, lenient, optional);
      case "optional":
        return this.supply(modifier.of, owner, lenient, true);
      case "all": {
        const inner = modifierOf(modifier.of);
        const token = inner?.[KIND] === "ref" ? follow(inner) : modifier.of;
        if (modifierOf(token)) break;
        return new Resolution(this.container).all(unwrapped(token), owner, optional || !lenient);
      }
      case "lazy": {
        let made: { value: unknown } | undefined;
        return () => {
          made ??= { value: new Resolution(this.container).supply(modifier.of, owner, lenient, optional) };
          return made.value;
        };
      }
    }
    throw invalid(
      `A tsyringe container cannot give this "${modifier[KIND]}" dependency. Resolve the class from a native Container.`,
    );
  }

  private provide(token: unknown, entry: Entry, asker: Owner): unknown {
    if (entry.cached !== undefined) return entry.cached.value;
    switch (entry.lifecycle) {
      case Lifecycle.Singleton:
      case Lifecycle.ContainerScoped: {
        // It is built from the asker's registrations, as in tsyringe, but belongs to the container that caches it.
        const value = this.make(token, entry, entry.owner);
        if (value) entry.cached = { value };
        return value;
      }
      case Lifecycle.ResolutionScoped:
        this.shared ??= new Map();
        if (!this.shared.has(entry)) this.shared.set(entry, this.make(token, entry, asker));
        return this.shared.get(entry);
      default:
        return this.make(token, entry, asker);
    }
  }

  private make(token: unknown, entry: Entry, owner: Owner): unknown {
    const { use, source } = entry;
    if (use === "value") return (source as ValueProvider<unknown>).useValue;
    if (use === "class") return this.construct(source, owner);
    entry.name ||= typeof token === "function" ? token.name : String(token);
    return use === "token"
      ? guarded(entry, (target, asker) => this.one(target, asker), source, owner)
      : guarded(entry, callFactory, source as FactoryProvider<unknown>, this.container);
  }

  private construct(type: unknown, owner: Owner): unknown {
    if (typeof type === "function") return instantiate(type as Constructor, owner, this);
    if (isDelayed(type)) return standIn(() => this.one(type.delayed(), owner));
    throw undefinedConstructor();
  }

  /** A class with no registration is transient, unless the native decorators have given it a lifetime. */
  private unlisted(token: unknown, owner: Owner): unknown {
    const lifetime = typeof token === "function" ? nativeLifetime(token as Constructor) : undefined;
    const entry = lifetime && this.container.entryForNative(token as Constructor, lifetime);
    return entry ? this.provide(token, entry, owner) : this.construct(token, owner);
  }
}

/** A token that is nothing but a name, and so has to be registered. */
function isName(token: unknown): boolean {
  return (
    isNormalToken(token as string) ||
    (typeof token === "object" && kindOf(token) === "token" && !isDelayed(token))
  );
}

function unwrapped(token: unknown): unknown {
  return typeof token === "object" && token !== null && "foreign" in token ? token.foreign : token;
}

const callFactory = (provider: FactoryProvider<unknown>, container: Container): unknown =>
  provider.useFactory(container);

function raise(error: Error): never {
  throw error;
}
