// Decides when a request's scope ends.

import { ownerOf, Scope } from "../../container/scope.js";
import { check } from "../../errors/arguments.js";
import { ScopewrightError } from "../../errors/error.js";
import { after } from "../../lifecycle/deadline.js";
import { isPromise, isThenable } from "../../lifecycle/hooks.js";
import { DONE } from "../../lifecycle/teardown.js";
import { nextTask, notify } from "../waiting.js";
import { ambient } from "./ambient.js";
import { commitOf } from "./commit.js";
import type { AdapterSettings } from "./options.js";
import { tokens } from "./tokens.js";

/** Where an adapter keeps the life on the framework's request. Other copies of the package read it too. */
export const LIFE = Symbol.for("scopewright.life");

/**
 * One request's scope, from its opening to its one disposal. That comes when the body has ended or been
 * abandoned and the handlers are done, or when the grace period runs out. Every adapter reports to this.
 */
export class RequestLife<Request = unknown> {
  readonly scope: Scope;
  /** The life that another `scopePerRequest` has given the same request. It needs to hear of handlers too. */
  readonly outer: RequestLife | undefined;
  /** `"due"`: middleware has left its commit to the end of the request. After a failure, nothing commits by itself. */
  work: "open" | "due" | "committed" | "failed" = "open";
  /** How many `injected` middleware are awaiting the rest of the request. */
  wrappers = 0;
  /** The handler is waiting for the reply to end, which for a client that has left is never. */
  isParked = false;
  /** The reply's status, once it has ended. */
  status = 0;
  /** Called once the body has ended or been abandoned. */
  onBodyOver: (() => void)[] | undefined = undefined;
  /** Called once the scope is disposed. */
  onClosed: (() => void) | undefined = undefined;
  closed = false;
  private readonly settings: AdapterSettings<never>;
  private readonly request: Request;
  private body: "open" | "ended" | "abandoned" = "open";
  /** How many promises of handlers are pending. */
  private running = 0;
  /** How many promises given to `WaitUntil` are pending. The grace period does not cut these short. */
  private extended = 0;
  private graceIsOver = false;
  /** A reply is still to come from code that gave no promise, such as a callback or a framework's hook. */
  private replyDue = true;
  private handlers = 0;
  private controller: AbortController | undefined = undefined;
  private cancelGrace: (() => void) | undefined = undefined;

  constructor(settings: AdapterSettings<Request>, request: Request, outer?: RequestLife | null) {
    this.outer = outer ?? undefined;
    this.settings = settings;
    this.request = request;
    this.scope = settings.container.createScope("request");
    this.scope.set(tokens.life, this).set(tokens.request, request);
    if (this.scope instanceof Scope) ownerOf(this.scope).reporter = this;
    settings.isServing = true;
    for (const traffic of settings.traffic) traffic.open++;
  }

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.body === "abandoned") this.controller.abort();
    return this.controller.signal;
  }

  get keepsContext(): boolean {
    return this.settings.ambient && ambient.storage !== undefined;
  }

  /** Runs `work` with this scope as the current one. */
  enter<T>(work: () => T): T {
    return this.settings.ambient && ambient.storage ? ambient.storage.run(this.scope, work) : work();
  }

  /** Runs the user's `setup`, then `proceed` or `fail`, all with this scope as the current one. */
  begin(proceed: () => void, fail: (error: unknown) => void): void {
    const { setup } = this.settings;
    if (setup === undefined) {
      this.enter(proceed);
      return;
    }
    // A framework's `next` takes any argument for an error, and none for success.
    const refuse = (error: unknown): void =>
      fail(error || new Error("`setup` has failed, and gave no reason."));
    this.enter(() => {
      let result: unknown;
      try {
        result = setup(this.scope, this.request as never);
      } catch (error) {
        return refuse(error);
      }
      if (isPromise(result)) result.then(() => proceed(), refuse);
      else proceed();
    });
  }

  /** `begin` and `handle` in one, for a framework whose middleware awaits the rest of the request. */
  around<T>(rest: () => T | Promise<T>): Promise<T> {
    const proceed = async (): Promise<T> => rest();
    return this.handle(
      () => new Promise<T>((resolve, reject) => this.begin(() => resolve(proceed()), reject)),
    );
  }

  /**
   * Calls a handler, and holds the scope open until its promise settles. `repliesLater` tells whether the
   * framework has yet to send what the handler gave; it always has to send an error.
   */
  handle<T>(handler: () => T, repliesLater?: (value: unknown) => boolean): T {
    const turn = this.hold();
    let result: T | undefined;
    try {
      result = handler();
      return result;
    } catch (error) {
      this.handlerFailed();
      throw error;
    } finally {
      if (!isPromise(result)) this.release(turn, false);
      else
        result.then(
          (value) => this.release(turn, !repliesLater?.(value)),
          () => {
            this.handlerFailed();
            this.release(turn, false);
          },
        );
    }
  }

  /** Whatever reply an error handler makes of it, the work that middleware left to this handler is lost. */
  handlerFailed(): void {
    if (this.work === "due") this.work = "failed";
  }

  /** A handler has begun. Gives what `release` needs. */
  hold(): number {
    // A life of release 0.1.0 has no `hold`, and ends with the reply.
    this.outer?.hold?.();
    this.running++;
    return ++this.handlers;
  }

  release(turn: number, hasReplied: boolean): void {
    // A middleware's promise says nothing of the handler that it passed the request on to.
    const isLast = hasReplied && turn === this.handlers;
    for (let life: RequestLife | undefined = this; life?.release; life = life.outer) {
      life.running--;
      if (isLast) life.replyDue = false;
      life.closeIfDone();
    }
  }

  /** A handler has passed the request on, perhaps to code that is not watched. */
  passedOn(): void {
    this.handlers++;
  }

  waitUntil(work: unknown): void {
    check("The argument of WaitUntil", work, [isThenable, "a promise"]);
    if (this.closed)
      throw new ScopewrightError(
        "DISPOSED",
        "WaitUntil was called after its request had ended.\n\nCall it before the handler is done.",
      );
    for (let life: RequestLife | undefined = this; life?.release; life = life.outer)
      life.extend(work, life === this);
  }

  /** The reply has begun, or has been written in vain. */
  replied(): void {
    this.replyDue = false;
    this.closeIfDone();
  }

  /** With `alone`, nobody else is listening for the event that tells of it. */
  bodyEnded(status: number, alone = false): void {
    if (this.body === "open") this.status = status;
    this.endBody("ended");
    this.replyDue = false;
    if (alone && this.running === 0) this.close();
    else this.closeIfDone();
  }

  clientLeft(): void {
    if (this.body !== "open") return;
    this.endBody("abandoned");
    this.cancelGrace = after(this.settings.grace, () => {
      this.graceIsOver = true;
      this.close();
    });
    this.enter(() => this.controller?.abort());
    this.closeIfDone();
  }

  get bodyIsOver(): boolean {
    return this.body !== "open";
  }

  report(error: unknown): void {
    new Promise((resolve) => resolve(this.settings.onError(error, this.request as never))).catch(
      console.error,
    );
  }

  closeIfDone(): void {
    if (this.body === "open" || this.replyDue || !this.handlersAreDone()) return;
    // Others who listen for the same event, and an abandoned stream's own clean-up, still find the scope open.
    const close = (): unknown => this.handlersAreDone() && this.close();
    if (this.body === "ended") Promise.resolve().then(close);
    else nextTask(close);
  }

  private handlersAreDone(): boolean {
    return this.running === 0 || (this.isParked && this.body === "abandoned");
  }

  private endBody(how: "ended" | "abandoned"): void {
    if (this.body !== "open") return;
    this.body = how;
    if (this.onBodyOver) for (const callback of this.onBodyOver) callback();
  }

  private extend(work: unknown, reports: boolean): void {
    this.extended++;
    Promise.resolve(work)
      .catch((error) => reports && this.report(error))
      .then(() => {
        this.extended--;
        if (this.graceIsOver) this.close();
        else this.closeIfDone();
      });
  }

  private close(): void {
    if (this.closed || this.extended > 0) return;
    if (this.work === "due" && this.status > 0 && this.status < 400) {
      this.work = "committed";
      this.extend(
        this.enter(() => commitOf(this.scope)),
        true,
      );
      this.replyDue = false;
      return;
    }
    this.closed = true;
    this.cancelGrace?.();
    const disposal = this.enter(() => this.scope.dispose());
    // With a context being kept, every promise costs.
    if (disposal === DONE) this.leave();
    else disposal.catch((error) => this.report(error)).then(() => this.leave());
  }

  private leave(): void {
    for (const traffic of this.settings.traffic) {
      traffic.open--;
      notify(traffic);
    }
    this.onClosed?.();
  }
}
