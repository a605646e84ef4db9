import { A_DURATION, checkOptions } from "../errors/arguments.js";
import type { ScopewrightError } from "../errors/error.js";
import { publish } from "../errors/publish.js";
import { allProblems } from "../graph/problems.js";
import type { Dependency } from "../registry/modifiers.js";
import type {
  AnnotatedFactory,
  ClassOptions,
  ClassProvider,
  Constructor,
  Provider,
} from "../registry/provider.js";
import type { Token } from "../registry/token.js";
import { Engine } from "../resolve/engine.js";
import { override, register } from "./changes.js";
import { type Inspection, inspect, planEverything } from "./inspect.js";
import { requireOpen, requireRoom, Scope } from "./scope.js";
import { type ContainerOptions, parseSettings } from "./settings.js";
import { requireValid, type StartOptions, start } from "./start.js";

/** Holds registrations and singletons, and is the root of its scopes. */
export class Container extends Scope {
  readonly #engine: Engine;
  #starting: Promise<void> | undefined;

  constructor(options?: ContainerOptions);
  constructor(options?: ContainerOptions | Engine) {
    const engine = options instanceof Engine ? options : new Engine(parseSettings(options));
    super(engine as never, engine.owner as never);
    this.#engine = engine;
  }

  // The compiler types an inline factory once, against the first signature, so that one has to be the factories'.

  /** Adds a provider of a token. `resolve` takes the last one added, and `all` takes each. */
  register<T, const Deps extends readonly Dependency[] | undefined = undefined>(
    token: Token<T>,
    provider: Provider<T, Deps>,
  ): this;
  /** Registers a class as its own provider. */
  register<C extends Constructor>(type: C, options?: NoInfer<ClassOptions<C>>): this;
  /** Adds a provider of a token. `resolve` takes the last one added, and `all` takes each. */
  register<T, Arguments extends readonly unknown[]>(
    token: Token<T>,
    provider: AnnotatedFactory<T, Arguments>,
  ): this;
  /** Adds a class as a provider of a token. */
  register<T, C extends Constructor<NoInfer<T>> = Constructor<T>>(
    token: Token<T>,
    provider: ClassProvider<C>,
  ): this;
  register(token: unknown, provider?: unknown): this {
    register(this.#open("register"), token, provider);
    return this;
  }

  /** Replaces every registration of a token, keeping its lifetime unless one is given. */
  override<T, const Deps extends readonly Dependency[] | undefined = undefined>(
    token: Token<T>,
    provider: Provider<T, Deps>,
  ): this;
  /** Replaces a class's registrations with one in which it provides itself. */
  override<C extends Constructor>(type: C, options: NoInfer<ClassOptions<C>>): this;
  /** Replaces every registration of a token, keeping its lifetime unless one is given. */
  override<T, Arguments extends readonly unknown[]>(
    token: Token<T>,
    provider: AnnotatedFactory<T, Arguments>,
  ): this;
  /** Replaces every registration of a token with a class, keeping the token's lifetime unless one is given. */
  override<T, C extends Constructor<NoInfer<T>> = Constructor<T>>(
    token: Token<T>,
    provider: ClassProvider<C>,
  ): this;
  override(token: unknown, provider: unknown): this {
    override(this.#open("override"), token, provider);
    return this;
  }

  /** Makes a container with registrations of its own over this one's. This one disposes it. */
  createChild(): Container {
    const engine = this.#engine;
    requireRoom(engine.owner, "create a child");
    return containerOn(new Engine(engine.settings, engine));
  }

  /** Makes an independent container with the same registrations and no instances. */
  fork(): Container {
    const { settings, registry } = this.#open("fork");
    const engine = new Engine(settings);
    for (const registration of registry.list()) {
      engine.registry.add({ ...registration, level: 0 });
      if (registration.kind === "value") engine.lend(registration.source);
    }
    return containerOn(engine);
  }

  /** Returns every wiring problem among the registrations and what they lead to. It builds nothing. */
  validate(): ScopewrightError[] {
    return allProblems(planEverything(this.#open("validate"))).map(publish);
  }

  /** Returns the graph, the live instance counts and the open scopes as plain JSON data. It builds nothing. */
  inspect(): Inspection {
    return inspect(this.#open("inspect"));
  }

  /**
   * Validates, builds the singletons, and runs their start hooks, dependencies first. If a step fails, it
   * stops what started and disposes the container. Further calls wait for the same start.
   */
  async start(options?: StartOptions): Promise<void> {
    checkOptions("start()", options, { timeout: A_DURATION });
    const engine = this.#open("start");
    if (this.#starting === undefined) {
      requireValid(this.validate());
      // Waiting a tick lets a constructor or hook that calls `start` find this one under way.
      this.#starting = Promise.resolve().then(() => start(engine, options?.timeout));
    }
    await this.#starting;
  }

  #open(action: string): Engine {
    requireOpen(this.#engine.owner, action);
    return this.#engine;
  }
}

function containerOn(engine: Engine): Container {
  return new Container(engine as ContainerOptions);
}
