// What `injected` does on every framework: resolve, call, commit, and only then give the result.

import { ownerOf, Scope } from "../../container/scope.js";
import { A_CALLBACK, check } from "../../errors/arguments.js";
import { invalid, type ScopewrightError } from "../../errors/error.js";
import { isThenable } from "../../lifecycle/hooks.js";
import { isAsyncFunction } from "../../registry/declaration.js";
import { trace } from "../../registry/trace.js";
import { isSync } from "../../resolve/async.js";
import { planFor } from "../../resolve/lookup.js";
import { byName, checkRecord, tokenFor } from "./dependencies.js";
import { ignoreLateReply } from "./guard.js";
import { isLife, type RequestLife } from "./life.js";
import { type Handler, noteHandler } from "./mounted.js";
import { tokens } from "./tokens.js";
import type { Verdict } from "./work.js";

export type { Dependencies, Injected } from "./dependencies.js";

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
  readonly token: Handler["token"];
  /** How many of the framework's arguments the handler names. */
  readonly arity: number;
  /** The handler has been seen to return a promise. */
  gavePromise: boolean;
  readonly #names: readonly string[];
  readonly #handler: (...args: unknown[]) => unknown;

  constructor(adapter: string, dependencies: unknown, handler: unknown) {
    checkRecord("The first argument of injected()", dependencies);
    check("The second argument of injected()", handler, A_CALLBACK);
    this.#names = Object.keys(dependencies);
    this.#handler = handler as () => unknown;
    this.gavePromise = isAsyncFunction(handler);
    this.arity = this.#handler.length - 1;
    this.name = this.#handler.name || `injected({ ${this.#names.join(", ")} })`;
    this.token = tokenFor("injected()", this.name, dependencies);
    noteHandler(adapter, this);
    trace.handler?.(this.name, Object.values(dependencies));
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
        result = this.#handler.call(self, byName(this.#names, values), ...args);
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
