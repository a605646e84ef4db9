// `Container`: a scope with registrations. Its methods check their arguments and pass the work on.

import { A_DURATION, AN_ARRAY, checkOptions } from "../errors/arguments.js";
import type { ScopewrightError } from "../errors/error.js";
import { toError } from "../errors/to-error.js";
import { allProblems } from "../graph/problems.js";
import { lend } from "../lifecycle/claims.js";
import { type Bundles, KEPT } from "../registry/bundles.js";
import { checkDependency, type Dependency } from "../registry/dependency.js";
import type { Wrap, WrapOptions } from "../registry/mistakes.js";
import type { Module } from "../registry/module.js";
import type { ArgumentsFrom, DepsFor, DisposeOption, Resolved } from "../registry/provider.js";
import type { Register } from "../registry/register.js";
import type { Token } from "../registry/token.js";
import { trace } from "../registry/trace.js";
import { newContainer } from "../state/container.js";
import { type ContainerState, Owner } from "../state/owner.js";
import { decorate, load, register, registerDefault } from "./changes.js";
import { HOSTING, hosting } from "./hosting.js";
import { type Inspection, inspect, planEverything } from "./inspect.js";
import { override } from "./override.js";
import { refresh } from "./refresh.js";
import { openOwner, ownerOf, ownerWithRoom, Scope } from "./scope.js";
import { type ContainerOptions, parseSettings } from "./settings.js";
import type { StartOptions } from "./start.js";
import { Startup, WAITING_FOR } from "./startup.js";
import { UNDISPOSED, type Undisposed, undisposed } from "./undisposed.js";

// These stand apart for the reason given at `Register`.
export interface Container {
  /** This accepts nothing. With four signatures, the compiler reports only how the last one fails. */
  decorate(token: never, wrap: never, options?: never): this;
  /** This is here for the compiler's message when no other signature fits. */
  decorate<Key extends Token, const Deps extends readonly Dependency[] = []>(
    token: Key,
    wrap: NoInfer<Wrap<Resolved<Key>, Deps>>,
    options?: WrapOptions<Resolved<Key>, Deps>,
  ): this;
}

/** Holds registrations and singletons, and is the root of its scopes. */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: the interface only adds signatures to a method
export class Container extends Scope {
  constructor(options?: ContainerOptions);
  constructor(options?: ContainerOptions | Owner) {
    super(options instanceof Owner ? options : newContainer(parseSettings(options)).owner);
  }

  /** Adds a provider of a token, or a class as its own. `resolve` takes the last one added, and `all` takes each. */
  declare readonly register: Register<this>;
  /** Adds a provider that counts only while nothing else provides the token. */
  declare readonly registerDefault: Register<this>;
  /** Replaces every registration of a token, private ones too, keeping its lifetime unless one is given. */
  declare readonly override: Register<this>;

  static {
    Object.defineProperty(Container, "name", { value: "Container" });
    // Defined like this, the three share one set of signatures, and are still ordinary methods.
    for (const [verb, change] of Object.entries({ register, registerDefault, override })) {
      const value = function (this: Container, token: unknown, provider?: unknown): Container {
        const container = open(this, verb);
        change(container, container.graph.registry.originalOf(token as Token), provider);
        return this;
      };
      Object.defineProperty(Container.prototype, verb, { value, writable: true, configurable: true });
    }
    Object.defineProperty(Scope.prototype, HOSTING, { value: hosting });
    Object.defineProperty(Container.prototype, WAITING_FOR, {
      value(this: Container): { readonly name: string } | undefined {
        return (ownerOf(this).container.startup as Startup | undefined)?.launches[0]?.waitingFor()[0];
      },
    });
    Object.defineProperty(Container.prototype, KEPT, {
      value(this: Container, bundles: Bundles): void {
        ownerOf(this).container.graph.registry.bundles = bundles;
      },
    });
    Object.defineProperty(Container.prototype, UNDISPOSED, {
      value(this: Container): Undisposed {
        return undisposed(ownerOf(this).container);
      },
    });
  }

  /** Wraps every instance of a token. Wrappers apply in the order of the calls, and live as long as what they wrap. */
  decorate<T, const Deps extends readonly Dependency[] = []>(
    token: Token<T>,
    wrap: NoInfer<(inner: T, ...deps: ArgumentsFrom<Deps>) => T>,
    options?: { readonly deps?: Deps } & NoInfer<DisposeOption<T>>,
  ): this;
  /** The same, for a wrapper that states its parameters' types, as it must with strings and symbols. */
  decorate<T, Arguments extends readonly unknown[]>(
    token: Token<T>,
    wrap: (inner: T, ...deps: Arguments) => NoInfer<T>,
    ...options: NoInfer<
      Arguments extends readonly []
        ? [DisposeOption<T>?]
        : [{ readonly deps: DepsFor<Arguments> } & DisposeOption<T>]
    >
  ): this;
  decorate(token: unknown, wrap: unknown, options?: unknown): this {
    const container = open(this, "decorate");
    decorate(container, container.graph.registry.originalOf(token as Token), wrap, options);
    return this;
  }

  /** Adds a module's registrations, and those of all it imports. A module loads once. */
  load(module: Module): this {
    load(open(this, "load"), module);
    return this;
  }

  /** Makes a container with registrations of its own over this one's. This one disposes it. */
  createChild(): Container {
    const { container } = ownerWithRoom(this, "create a child");
    return containerOn(newContainer(container.settings, container));
  }

  /** Makes an independent container with the same registrations and no instances. */
  fork(): Container {
    const { settings, graph } = open(this, "fork");
    const fork = newContainer(settings, undefined, true);
    graph.registry.copyTo(fork.graph.registry);
    for (const value of fork.graph.registry.values) lend(value, 1);
    return containerOn(fork);
  }

  /**
   * Builds a new instance of a shared service for each live key, or for that key, and new ones of the shared services that
   * hold it. Then new scopes get those. Each old one is disposed when its last user has ended. If a build fails, the old ones stay.
   */
  async refresh(token: Token, ...key: [key?: unknown]): Promise<void> {
    const container = open(this, "refresh");
    await refresh(container, container.graph.registry.originalOf(token), key);
  }

  /** Returns every wiring problem among the registrations and what they lead to. It builds nothing. */
  validate(): ScopewrightError[] {
    return allProblems(planEverything(open(this, "validate"))).map(toError);
  }

  /** Returns the graph, the live instance counts and the open scopes as plain JSON data. It builds nothing. */
  inspect(): Inspection {
    return inspect(open(this, "inspect"));
  }

  /**
   * Validates, builds the singletons, and runs their start hooks, dependencies first. If a step fails, it
   * stops what started and disposes the container. A further call waits for this one, and starts what is not started yet.
   */
  async start(options?: StartOptions): Promise<void> {
    checkOptions("start()", options, { timeout: A_DURATION, rollbackTimeout: A_DURATION, only: AN_ARRAY });
    for (const [index, each] of options?.only?.entries() ?? [])
      checkDependency(`start(): only[${index}]`, each);
    const container = open(this, "start");
    if (trace.takeOver) return trace.takeOver(this);
    container.startup ??= new Startup(container);
    await (container.startup as Startup).start(options);
  }
}

function open(container: Container, action: string): ContainerState {
  return openOwner(container, action).container;
}

/** The constructor's public signature takes only options. */
function containerOn({ owner }: ContainerState): Container {
  return Reflect.construct(Container, [owner]);
}
