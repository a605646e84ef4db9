// What `injected` does on every framework: resolve, call, commit, and only then give the result.

import { ownerOf, Scope } from "../../container/scope.js";
import { A_CALLBACK, check } from "../../errors/arguments.js";
import { invalid, type ScopewrightError } from "../../errors/error.js";
import { isThenable } from "../../lifecycle/hooks.js";
import { isAsyncFunction } from "../../registry/declaration.js";
import { checkDependency, type Dependency, isDependency } from "../../registry/dependency.js";
import type { Resolved } from "../../registry/provider.js";
import { providedToken } from "../../registry/token.js";
import { trace } from "../../registry/trace.js";
import { isSync } from "../../resolve/async.js";
import { planFor } from "../../resolve/lookup.js";
import { ignoreLateReply } from "./guard.js";
import { isLife, type RequestLife } from "./life.js";
import { type Handler, noteHandler } from "./mounted.js";
import { tokens } from "./tokens.js";
import type { Verdict } from "./work.js";

/** The dependencies of a handler, by the names that it is given them under. */
export type Dependencies = Readonly<Record<string, Dependency>>;

/** What a handler is given for its `Dependencies`. */
export type Injected<D> = { -readonly [K in keyof D]: Resolved<D[K]> };

/** How one call looks on one framework. */
export interface Conduct {
  verdict(result: unknown, wasAwaited: boolean): Verdict;
  /** The reply has begun, so a failed commit cannot become an error reply. */
  hasReplied(): boolean;
  /** Whether the framework has yet to send this result. */
  repliesLater?(result: unknown): boolean;
  /** A thenable that is not to be awaited. As a result, it tells the framework that the reply is on its way. */
  readonly reply?: unknown;
}

export class InjectedHandler implements Handler {
  readonly name: string;
  /** Provides the dependencies as one array, so that they share a plan, and none is taken for a promise. */
  readonly token: Handler["token"];
  /** How many of the framework's arguments the handler names. */
  readonly arity: number;
  /** The handler has been seen to return a promise. */
  gavePromise: boolean;
  readonly #names: readonly string[];
  readonly #handler: (...args: unknown[]) => unknown;

  constructor(adapter: string, dependencies: unknown, handler: unknown) {
    const isRecord =
      typeof dependencies === "object" &&
      dependencies !== null &&
      !Array.isArray(dependencies) &&
      !isDependency(dependencies);
    check("The first argument of injected()", dependencies, [
      () => isRecord,
      "an object of dependencies, such as { orders: Orders }",
    ]);
    check("The second argument of injected()", handler, A_CALLBACK);
    const entries = Object.entries(dependencies as Dependencies);
    for (const [name, dependency] of entries) checkDependency(`injected(): ${name}`, dependency);
    this.#names = entries.map(([name]) => name);
    this.#handler = handler as () => unknown;
    this.gavePromise = isAsyncFunction(handler);
    this.arity = this.#handler.length - 1;
    this.name = this.#handler.name || `injected({ ${this.#names.join(", ")} })`;
    this.token = providedToken(this.name, {
      useFactory: (...values: unknown[]) => values,
      deps: entries.map(([, each]) => each),
      dispose: false,
    });
    noteHandler(adapter, this);
    trace.handler?.(this.name, Object.values(dependencies as Dependencies));
  }

  /** Marks the framework's handler as this one, so that `serve` finds it. Wrappers that copy properties keep the mark. */
  mark<F extends object>(handler: F): F {
    Object.defineProperty(handler, "name", { value: this.#handler.name });
    return Object.assign(handler, { "~injected": this });
  }

  /** Gives a promise only if something has to be awaited. */
  call(
    life: RequestLife | null | undefined,
    self: unknown,
    args: readonly unknown[],
    conduct: Conduct,
  ): unknown {
    if (!isLife(life))
      throw invalid(
        `${this.name} has no request scope. Put scopePerRequest(app), from the same version of Scopewright, before it.`,
        this.name,
      );
    const { scope, work } = life;
    const hold = life.take();
    const giveUp = (error: unknown): never => {
      life.letGo(hold, false);
      throw error;
    };
    const fail = (error: unknown): never => {
      work.handlerEnded("fail");
      return giveUp(error);
    };
    const finish = (result: unknown, wasAwaited: boolean): unknown => {
      const give = (): unknown => {
        life.letGo(hold, wasAwaited && !conduct.repliesLater?.(result));
        return result === undefined && work.reply === "sent" ? conduct.reply : result;
      };
      const commit = work.handlerEnded(conduct.verdict(result, wasAwaited));
      if (commit === undefined) return give();
      return commit.then(give, (error) => {
        if (work.reply === "sent" || conduct.hasReplied()) {
          life.report(error);
          return give();
        }
        if (work.response) ignoreLateReply(work.response);
        return giveUp(error);
      });
    };
    const invoke = (values: readonly unknown[]): unknown => {
      let result: unknown;
      try {
        const given: Record<string, unknown> = {};
        for (let index = 0; index < values.length; index++)
          given[this.#names[index] as string] = values[index];
        result = this.#handler.call(self, given, ...args);
        if (result !== conduct.reply && isThenable(result)) {
          this.gavePromise = true;
          return Promise.resolve(result).then((value) => finish(value, true), fail);
        }
      } catch (error) {
        fail(error);
      }
      return finish(result, false);
    };
    let values: readonly unknown[];
    work.handlerBegan(this);
    try {
      if (!(scope instanceof Scope && isSync(planFor(ownerOf(scope), this.token))))
        return life.scope.resolveAsync(this.token).then(invoke, fail);
      values = scope.resolve(this.token);
    } catch (error) {
      return fail(error);
    }
    return invoke(values);
  }
}

/**
 * The `next` and the verdict for a framework whose middleware awaits the rest of the request. The outermost such
 * middleware commits, since it may work on after the route, and the reply waits for it.
 */
export function wrapping<T>(
  life: RequestLife | undefined,
  next: () => Promise<T>,
  status: () => number,
): [next: () => Promise<T>, verdict: () => "commit" | "fail"] {
  let passedOn = false;
  const passOn = async (): Promise<T> => {
    passedOn = true;
    (life as RequestLife).work.wrappers++;
    try {
      return await next();
    } finally {
      (life as RequestLife).work.wrappers--;
    }
  };
  // Unless an `injected` route has succeeded, only the status tells whether an error was turned into a response.
  return [passOn, () => (passedOn && life?.work.state !== "due" && status() >= 400 ? "fail" : "commit")];
}

/** The life of the request whose scope this is, or is inside. */
export function lifeIn(scope: Scope | undefined): RequestLife | undefined {
  try {
    return scope?.resolve(tokens.life) as RequestLife | undefined;
  } catch (error) {
    if ((error as ScopewrightError).code === "DISPOSED") throw error;
    return undefined;
  }
}
