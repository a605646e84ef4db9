import { A_CALLBACK, A_DURATION, A_NAME, check, checkOptions } from "../errors/arguments.js";
import { invalid, ScopewrightError } from "../errors/error.js";
import { MAX_DEPTH } from "../errors/fault.js";
import { dispose, disposeSync } from "../lifecycle/dispose.js";
import { ASYNC_DISPOSE, DISPOSE } from "../lifecycle/disposers.js";
import { CLOSED, OPEN, Owner } from "../lifecycle/owner.js";
import { release } from "../lifecycle/ownership.js";
import { all, type Dependency } from "../registry/modifiers.js";
import { undeclaredScope } from "../registry/options.js";
import type { Resolver } from "../registry/provider.js";
import { KIND, type Token } from "../registry/token.js";
import type { Engine } from "../resolve/engine.js";
import { enter } from "../resolve/enter.js";
import { setValue } from "./values.js";

/** Options of `dispose`. */
export interface DisposeOptions {
  /** Milliseconds that each step may take. One that overruns is reported as `TIMEOUT`, and the rest still run. */
  readonly timeout?: number;
}

/** A scope and all that are round it, as far as this copy of the package can see. */
export let lineageOf: (scope: Scope) => Scope[];

/** The inside of a scope. It refuses the `this` of a method that was destructured or passed as a callback. */
export let ownerOf: (scope: Scope) => Owner;

/** Owns what it builds, and disposes it in reverse order. As a token, it gives the scope that owns the instance. */
export class Scope implements Resolver {
  readonly #engine: Engine;
  readonly #owner: Owner;

  /** Scopes come from `createScope`. */
  protected constructor(...internal: never[]);
  protected constructor(engine: Engine, owner: Owner) {
    if (owner === undefined) throw invalid("A scope comes from container.createScope(), not from `new`.");
    this.#engine = engine;
    this.#owner = owner;
    owner.face = this;
  }

  static {
    ownerOf = (scope) => {
      try {
        return scope.#owner;
      } catch {
        throw invalid(
          "Call this method on the scope or container itself, as in `(token) => scope.resolve(token)`. It was detached, or called on a proxy.",
        );
      }
    };
    lineageOf = (scope) => {
      const faces = [scope];
      const parent = #owner in scope ? scope.#owner.parent : undefined;
      for (let at = parent; at !== undefined; at = at.parent) faces.push(at.face as Scope);
      return faces;
    };
  }

  /** True from the moment its teardown, or that of a scope round it, begins. */
  get disposed(): boolean {
    return ownerOf(this).state !== OPEN;
  }

  /** Gives the service, building it and its dependencies as needed. */
  resolve<T>(dependency: Dependency<T>): T {
    const owner = ownerOf(this);
    const routine = this.#engine.routineFor(dependency, owner);
    return (routine.ready && owner.state === OPEN ? routine.value : enter(routine, owner)) as T;
  }

  /** Like `resolve`, and awaits async factories and async `@postConstruct` methods. */
  resolveAsync<T>(dependency: Dependency<T>): Promise<T> {
    try {
      const owner = ownerOf(this);
      return this.#engine.enterAsync(this.#engine.routineFor(dependency, owner), owner) as Promise<T>;
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** Gives every registration of the token, the parent container's first. */
  resolveAll<T>(dependency: Dependency<T>): T[] {
    ownerOf(this);
    return this.resolve(all(dependency));
  }

  /** Whether anything provides the token. A decorated class provides itself. */
  isRegistered(token: Token): boolean {
    const owner = ownerOf(this);
    return this.#engine.provides(token, owner);
  }

  /** Supplies the value of a `fromScope` token to this scope and those inside it. */
  set<T>(token: Token<T>, value: NoInfer<T>): this {
    requireOpen(ownerOf(this), "set a value");
    setValue(this.#engine, this.#owner, token, value);
    return this;
  }

  /** Opens a scope inside this one. Services with `scope: name` live in the nearest scope of that name. */
  createScope(name?: string): Scope {
    requireRoom(ownerOf(this), "open a scope");
    const engine = this.#engine;
    if (name !== undefined) checkScopeName(name, engine);
    return new Scope(engine as never, new Owner(engine, this.#owner, name, false) as never);
  }

  /**
   * Runs `work` in a new scope, and disposes the scope however `work` ends. If both fail, the error is
   * the work's, and the disposal's goes to `onWarning`.
   */
  async withScope<T>(work: (scope: Scope) => T | PromiseLike<T>): Promise<T> {
    check("The argument of withScope()", work, A_CALLBACK);
    ownerOf(this);
    const scope = this.createScope();
    let result: T;
    try {
      result = await work(scope);
    } catch (error) {
      await scope.dispose().catch((failure) => this.#engine.warn(failure));
      throw error;
    }
    await scope.dispose();
    return result;
  }

  /** Disposes one of this scope's transients now, and forgets it. */
  async release(instance: unknown): Promise<void> {
    if (ownerOf(this).state === CLOSED) requireOpen(this.#owner, "release an instance");
    await release(this.#owner, instance);
  }

  /**
   * Disposes child scopes, newest first, then its instances in reverse order. A started container runs its
   * stop hooks first. Further calls wait for the same teardown.
   */
  dispose(options?: DisposeOptions): Promise<void> {
    if (options !== undefined) checkOptions("dispose()", options, { timeout: A_DURATION });
    return dispose(ownerOf(this), options?.timeout);
  }

  /** For `await using`. */
  [ASYNC_DISPOSE](): Promise<void> {
    return this.dispose();
  }

  /** For `using`. Throws `ASYNC_REQUIRED` if any cleanup has to be awaited. */
  [DISPOSE](): void {
    disposeSync(ownerOf(this));
  }
}

Object.defineProperty(Scope, KIND, { value: "scope" });
// Vue and Alpine put a reactive proxy round any object without a tag, and no proxy passes `#private` fields on.
Object.defineProperty(Scope.prototype, Symbol.toStringTag, { value: "Scope", configurable: true });

/** Makes the `Scope` of an owner that the engine has opened. */
export function giveFace(engine: Engine, owner: Owner): void {
  Reflect.construct(Scope, [engine, owner]);
}

function checkScopeName(name: string, engine: Engine): void {
  check("A scope's name", name, A_NAME);
  const problem = undeclaredScope(name, engine.settings.scopes);
  if (problem) throw invalid(problem);
}

export function requireOpen(owner: Owner, action: string): void {
  if (owner.state === OPEN) return;
  const subject = owner.isContainer ? "container" : "scope";
  const state = owner.state === CLOSED ? "disposed" : "being disposed";
  throw new ScopewrightError(
    "DISPOSED",
    `Cannot ${action}: the ${subject} is ${state}.\n\nUse one that is still open.`,
  );
}

/** Refuses a child that the owner cannot have. */
export function requireRoom(owner: Owner, action: string): void {
  requireOpen(owner, action);
  if (owner.depth < MAX_DEPTH) return;
  const what = `Cannot ${action}: scopes are nested ${MAX_DEPTH} deep already.`;
  throw new ScopewrightError("TOO_DEEP", `${what}\n\nOpen it from a scope further out.`);
}
