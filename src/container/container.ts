import { A_DURATION, checkOptions } from "../errors/arguments.js";
import type { ScopewrightError } from "../errors/error.js";
import { publish } from "../errors/publish.js";
import { allProblems } from "../graph/problems.js";
import type { Dependency } from "../registry/modifiers.js";
import type { Module } from "../registry/module.js";
import type { ArgumentsFrom, DepsFor, DisposeOption, Register } from "../registry/provider.js";
import type { Token } from "../registry/token.js";
import { Engine } from "../resolve/engine.js";
import { decorate, load, override, register, registerDefault } from "./changes.js";
import { type Inspection, inspect, planEverything } from "./inspect.js";
import { ownerOf, requireOpen, requireRoom, Scope } from "./scope.js";
import { type ContainerOptions, parseSettings } from "./settings.js";
import { requireValid, type StartOptions, start } from "./start.js";
import { UNDISPOSED, type Undisposed, undisposed } from "./undisposed.js";

/** Holds registrations and singletons, and is the root of its scopes. */
export class Container extends Scope {
  #starting: Promise<void> | undefined;

  constructor(options?: ContainerOptions);
  constructor(options?: ContainerOptions | Engine) {
    const engine = options instanceof Engine ? options : new Engine(parseSettings(options));
    super(engine as never, engine.owner as never);
  }

  /** Adds a provider of a token, or a class as its own. `resolve` takes the last one added, and `all` takes each. */
  declare readonly register: Register<this>;
  /** Adds a provider that counts only while nothing else provides the token. */
  declare readonly registerDefault: Register<this>;
  /** Replaces every registration of a token, private ones too, keeping its lifetime unless one is given. */
  declare readonly override: Register<this>;

  static {
    // Defined like this, the three share one set of signatures, and are still ordinary methods.
    for (const [verb, change] of Object.entries({ register, registerDefault, override })) {
      const value = function (this: Container, token: unknown, provider?: unknown): Container {
        change(open(this, verb), token, provider);
        return this;
      };
      Object.defineProperty(Container.prototype, verb, { value, writable: true, configurable: true });
    }
    Object.defineProperty(Container.prototype, UNDISPOSED, {
      value(this: Container): Undisposed {
        return undisposed(ownerOf(this).house as Engine);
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
    decorate(open(this, "decorate"), token, wrap, options);
    return this;
  }

  /** Adds a module's registrations, and those of all it imports. A module loads once. */
  load(module: Module): this {
    load(open(this, "load"), module);
    return this;
  }

  /** Makes a container with registrations of its own over this one's. This one disposes it. */
  createChild(): Container {
    const engine = ownerOf(this).house as Engine;
    requireRoom(engine.owner, "create a child");
    return containerOn(new Engine(engine.settings, engine));
  }

  /** Makes an independent container with the same registrations and no instances. */
  fork(): Container {
    const { settings, registry } = open(this, "fork");
    const engine = new Engine(settings);
    for (const { kind, source } of registry.copyTo(engine.registry))
      if (kind === "value") engine.lend(source);
    return containerOn(engine);
  }

  /** Returns every wiring problem among the registrations and what they lead to. It builds nothing. */
  validate(): ScopewrightError[] {
    return allProblems(planEverything(open(this, "validate"))).map(publish);
  }

  /** Returns the graph, the live instance counts and the open scopes as plain JSON data. It builds nothing. */
  inspect(): Inspection {
    return inspect(open(this, "inspect"));
  }

  /**
   * Validates, builds the singletons, and runs their start hooks, dependencies first. If a step fails, it
   * stops what started and disposes the container. Further calls wait for the same start.
   */
  async start(options?: StartOptions): Promise<void> {
    checkOptions("start()", options, { timeout: A_DURATION, rollbackTimeout: A_DURATION });
    const engine = open(this, "start");
    if (this.#starting === undefined) {
      requireValid(this.validate());
      // Waiting a tick lets a constructor or hook that calls `start` find this one under way.
      this.#starting = Promise.resolve().then(() => start(engine, options));
    }
    await this.#starting;
  }
}

function open(container: Container, action: string): Engine {
  const owner = ownerOf(container);
  requireOpen(owner, action);
  return owner.house as Engine;
}

function containerOn(engine: Engine): Container {
  return new Container(engine as ContainerOptions);
}
