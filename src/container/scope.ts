// `Scope`, the public side of an owner. Its methods check their arguments and pass the work on.

import { A_CALLBACK, A_DURATION, A_NAME, check, checkOptions } from "../errors/arguments.js";
import { invalid, ScopewrightError } from "../errors/error.js";
import { MAX_DEPTH } from "../errors/problem.js";
import type { Plan } from "../graph/plan.js";
import { dispose, disposeSync, disposeWithin } from "../lifecycle/dispose.js";
import { release } from "../lifecycle/release.js";
import { commit } from "../lifecycle/work/commit.js";
import { hasWork, isRollingBack } from "../lifecycle/work/state.js";
import { all } from "../modifiers/choosing.js";
import type { Dependency } from "../registry/dependency.js";
import { ASYNC_DISPOSE, DISPOSE } from "../registry/disposer.js";
import { undeclaredScope } from "../registry/options.js";
import type { Resolver } from "../registry/provider.js";
import { KIND, type Token } from "../registry/token.js";
import { trace } from "../registry/trace.js";
import { enter, enterAsync } from "../resolve/enter.js";
import { isRegistered, planFor } from "../resolve/lookup.js";
import { CLOSED, OPEN, Owner } from "../state/owner.js";
import { getValue, setValue } from "./values.js";

/** Options of `dispose`. */
export interface DisposeOptions {
  /** Milliseconds that each step may take. One that overruns is reported as `TIMEOUT`, and the rest still run. */
  readonly timeout?: number;
  /** Milliseconds for the whole disposal. After that, the remaining hooks and disposers are called but not waited for. */
  readonly totalTimeout?: number;
}

/** The inside of a scope. It refuses the `this` of a method that was destructured or passed as a callback. */
export let ownerOf: (scope: Scope) => Owner;

/** The `Scope` of an owner, made when it is first needed. */
export let scopeOf: (owner: Owner) => Scope;

/** Owns what it builds, and disposes it in reverse order. As a token, it gives the scope that owns the instance. */
export class Scope implements Resolver {
  readonly #owner: Owner;
  /** The container's, kept here to save a warm `resolve` two steps. */
  readonly #entries: ReadonlyMap<Dependency, Plan>;

  /** Scopes come from `createScope`. */
  protected constructor(owner: object) {
    if (!(owner instanceof Owner))
      throw invalid("A scope comes from container.createScope(), not from `new`.");
    this.#owner = owner;
    this.#entries = owner.container.entries;
    owner.publicScope = this;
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
    scopeOf = (owner) => (owner.publicScope as Scope | undefined) ?? new Scope(owner);
    // The bundler renames a class that refers to itself, and this name appears in messages.
    Object.defineProperty(Scope, "name", { value: "Scope" });
    Object.defineProperty(Scope, KIND, { value: "scope" });
    // Vue and Alpine put a reactive proxy round any object without a tag, and no proxy passes `#private` fields on.
    Object.defineProperty(Scope.prototype, Symbol.toStringTag, { value: "Scope", configurable: true });
  }

  /** True from the moment its teardown, or that of a scope round it, begins. */
  get disposed(): boolean {
    return ownerOf(this).state !== OPEN;
  }

  /** Gives the service, building it and its dependencies as needed. */
  resolve<T>(dependency: Dependency<T>): T {
    const owner = ownerOf(this);
    const plan = this.#entries.get(dependency) ?? planFor(owner, dependency);
    return (plan.ready && owner.state === OPEN ? plan.value : enter(plan, owner)) as T;
  }

  /** Like `resolve`, and awaits async factories and async `@postConstruct` methods. */
  resolveAsync<T>(dependency: Dependency<T>): Promise<T> {
    try {
      const owner = ownerOf(this);
      return enterAsync(planFor(owner, dependency), owner) as Promise<T>;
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
    return isRegistered(ownerOf(this), token);
  }

  /** Supplies the value of a `fromScope` token to this scope and those inside it. */
  set<T>(token: Token<T>, value: NoInfer<T>): this {
    setValue(openOwner(this, "set a value"), token, value);
    return this;
  }

  /** The value that this scope or one round it has set, or `undefined`. It follows aliases and overrides, and works until disposal has ended. */
  get<T>(token: Token<T>): T | undefined {
    return getValue(ownerOf(this), token) as T | undefined;
  }

  /** Opens a scope inside this one. Services with `scope: name` live in the nearest scope of that name. */
  createScope(name?: string): Scope {
    const parent = ownerWithRoom(this, "open a scope");
    if (name !== undefined) checkScopeName(name, parent);
    return new Scope(new Owner(parent.container, "scope", parent, name));
  }

  /**
   * Runs `work` in a new scope, commits if it succeeds, and disposes the scope however it ends. If both fail,
   * the error is the work's, and the disposal's goes to `onWarning`.
   */
  async withScope<T>(work: (scope: Scope) => T | PromiseLike<T>): Promise<T> {
    check("The argument of withScope()", work, A_CALLBACK);
    const { settings, owner } = ownerOf(this).container;
    if (trace.takeOver) return trace.takeOver(scopeOf(owner), "work");
    const scope = this.createScope();
    let result: T;
    try {
      result = await work(scope);
      const committing = commitFinally(scope);
      if (committing) await committing;
    } catch (error) {
      await scope.dispose().catch(settings.warn);
      throw error;
    }
    await scope.dispose();
    return result;
  }

  /**
   * Runs the commit hooks of this scope's own instances, dependents first, each at most once. It rejects with the
   * first failure, as does any later call. It disposes nothing, and does not wait for `AfterCommit` tasks.
   */
  commit(): Promise<void> {
    const owner = ownerOf(this);
    if (trace.takeOver) return trace.takeOver(scopeOf(owner.container.owner), "work");
    return owner.state === OPEN && !isRollingBack(owner)
      ? commit(owner)
      : Promise.reject(notOpen(owner, "commit"));
  }

  /** Disposes one of this scope's transients now, and forgets it. */
  async release(instance: unknown): Promise<void> {
    const owner = ownerOf(this);
    await release(owner.state === CLOSED ? openOwner(this, "release an instance") : owner, instance);
  }

  /**
   * Disposes child scopes, newest first, then its instances in reverse order. A started container runs its
   * stop hooks first. Further calls wait for the same teardown.
   */
  dispose(options?: DisposeOptions): Promise<void> {
    if (options === undefined) return dispose(ownerOf(this));
    checkOptions("dispose()", options, { timeout: A_DURATION, totalTimeout: A_DURATION });
    const { timeout, totalTimeout } = options;
    return totalTimeout === undefined
      ? dispose(ownerOf(this), timeout)
      : disposeWithin(ownerOf(this), timeout, totalTimeout);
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

/** The last commit, by whoever has opened the scope. It gives a promise only if there is something to commit. */
export function commitFinally(scope: Scope): Promise<void> | undefined {
  const owner = ownerOf(scope);
  const { work } = owner;
  const noteFinal = (): undefined => {
    if (work) work.isFinal = true;
  };
  // A scope that was disposed meanwhile has rolled back, which matters only if it had something to commit.
  if (hasWork(owner)) return scope.commit().then(noteFinal);
  owner.hasCommitted = true;
  return noteFinal();
}

function checkScopeName(name: string, { container }: Owner): void {
  check("A scope's name", name, A_NAME);
  const problem = undeclaredScope(name, container.settings.scopes);
  if (problem) throw invalid(problem);
}

/** The scope's owner, which has to be open. */
export function openOwner(scope: Scope, action: string): Owner {
  const owner = ownerOf(scope);
  if (owner.state === OPEN) return owner;
  throw notOpen(owner, action);
}

function notOpen(owner: Owner, action: string): ScopewrightError {
  const subject = owner.kind === "container" ? "container" : "scope";
  const state = owner.state === CLOSED ? "disposed" : "being disposed";
  return new ScopewrightError(
    "DISPOSED",
    `Cannot ${action}: the ${subject} is ${state}.\n\n${owner.advice ?? "Use one that is still open."}`,
  );
}

/** The same, and it has to be able to take a child. */
export function ownerWithRoom(scope: Scope, action: string): Owner {
  const owner = openOwner(scope, action);
  if (owner.depth < MAX_DEPTH) return owner;
  const what = `Cannot ${action}: scopes are nested ${MAX_DEPTH} deep already.`;
  throw new ScopewrightError("TOO_DEEP", `${what}\n\nOpen it from a scope further out.`);
}
