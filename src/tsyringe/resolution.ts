// tsyringe's rules for looking up and reusing instances.

import { invalid } from "../errors/error.js";
import { follow, modifierOf } from "../registry/dependency.js";
import { KIND, kindOf } from "../registry/token.js";
import type { Owner } from "../state/owner.js";
import { type Blueprint, blueprintOf, buildFrom } from "./blueprints.js";
import { classOf, isDelayed, standIn } from "./delay.js";
import type { Transformed, Transformer } from "./descriptors.js";
import type { Interceptors } from "./interceptors.js";
import { isNormalToken } from "./providers.js";
import { beginStep, endStep, explainOverflow, passesAsIs } from "./recursion.js";
import type { Entry } from "./table.js";
import {
  type Constructor,
  type DependencyContainer,
  type FactoryProvider,
  Lifecycle,
  type ValueProvider,
} from "./types.js";
import { cannotInject, mustBe, stepName, undefinedConstructor, unregistered } from "./wording.js";

/** What a resolution needs of its container. Other copies of the package use these members too. */
export interface Registrations extends DependencyContainer {
  /** The proxy through which it was asked. Factories are given that, as in tsyringe. */
  readonly proxy?: DependencyContainer;
  readonly before: Interceptors | undefined;
  readonly after: Interceptors | undefined;
  find(token: unknown): readonly Entry[] | undefined;
  entryForNative(type: Constructor, lifetime: string): Entry | undefined;
}

/** One top-level `resolve`: which registration answers each token, and when its instance is reused. */
export class Resolution {
  private readonly container: Registrations;
  private shared: Map<Entry, unknown> | undefined = undefined;

  constructor(container: Registrations) {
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
    const modifier = modifierOf(dependency);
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
    if (use === "class" && typeof source === "function")
      return this.build(blueprintOf(source as Constructor), owner);
    entry.name ||= stepName(token);
    if (use === "class") return this.delayed(source, owner, entry);
    const depth = beginStep(entry);
    try {
      if (use === "token") return this.one(source, owner);
      const provider = source as FactoryProvider<unknown>;
      if (typeof provider.useFactory === "function")
        return provider.useFactory(this.container.proxy ?? this.container);
      throw mustBe(`The useFactory of ${entry.name}`, "a function", provider.useFactory);
    } catch (error) {
      throw explainOverflow(error);
    } finally {
      endStep(depth);
    }
  }

  /** What stands where a class belongs, and is no function, can only be the result of `delay`. */
  private delayed(type: unknown, owner: Owner, entry?: Entry): unknown {
    if (isDelayed(type)) return standIn(() => this.one(classOf(type), owner), entry);
    throw undefinedConstructor();
  }

  /** A class with no registration is transient, unless the native decorators have given it a lifetime. */
  private unlisted(token: unknown, owner: Owner): unknown {
    if (typeof token !== "function") return this.delayed(token, owner);
    const blueprint = blueprintOf(token as Constructor);
    const entry = blueprint.native && this.container.entryForNative(token as Constructor, blueprint.native);
    return entry ? this.provide(token, entry, owner) : this.build(blueprint, owner);
  }

  private build(blueprint: Blueprint, owner: Owner): unknown {
    const { plan, dependencies, plain, native } = blueprint;
    const args: unknown[] = new Array(dependencies.length);
    let index = 0;
    const depth = beginStep(plan);
    try {
      for (; index < args.length; index++) {
        const dependency = dependencies[index];
        args[index] = plain
          ? this.one(dependency, owner)
          : this.supply(dependency, owner, native === undefined);
      }
      return buildFrom(blueprint, args, owner);
    } catch (error) {
      // Programs catch their constructors' own errors, so only a parameter's is wrapped.
      throw index < args.length
        ? injectionFailed(plan.source as Constructor, index, error)
        : explainOverflow(error);
    } finally {
      endStep(depth);
    }
  }
}

/** Says in tsyringe's words which parameter could not be had. */
export function injectionFailed(type: Constructor, index: number, error: unknown): unknown {
  return passesAsIs(error) ? explainOverflow(error) : cannotInject(type, index, error);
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

function raise(error: Error): never {
  throw error;
}
