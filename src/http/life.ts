// Decides when a request's scope ends.

import type { Scope } from "../container/scope.js";
import { after } from "../lifecycle/deadline.js";
import { isPromise } from "../lifecycle/hooks.js";
import { DONE } from "../lifecycle/teardown.js";
import { ambient } from "./ambient.js";
import type { Gateway } from "./options.js";
import { tokens } from "./tokens.js";

/**
 * One request's scope, from its opening to its one disposal. That comes when the body has ended or been
 * abandoned and the handler is done, or when the grace period runs out. Every adapter reports to this.
 */
export class RequestLife<Request> {
  readonly scope: Scope;
  private readonly gateway: Gateway<Request>;
  private readonly request: Request;
  /** The life that another `scopePerRequest` has given the same request. It needs to hear of handlers too. */
  private readonly outer: RequestLife<Request> | undefined;
  private body: "open" | "ended" | "abandoned" = "open";
  /** How many promises of handlers are pending. */
  private running = 0;
  /** A reply is still to come from code that gave no promise, such as a callback or a framework's hook. */
  private replyDue = true;
  private handlers = 0;
  private closed = false;
  private controller: AbortController | undefined = undefined;
  private cancelGrace: (() => void) | undefined = undefined;

  constructor(gateway: Gateway<Request>, request: Request, outer?: RequestLife<Request> | null) {
    this.outer = outer ?? undefined;
    this.gateway = gateway;
    this.request = request;
    this.scope = gateway.container.createScope("request");
    this.scope.set(tokens.life, this).set(tokens.request, request);
    this.count(1);
  }

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.body === "abandoned") this.controller.abort();
    return this.controller.signal;
  }

  get keepsContext(): boolean {
    return this.gateway.ambient && ambient.storage !== undefined;
  }

  /** Runs `work` with this scope as the current one. */
  enter<T>(work: () => T): T {
    return this.gateway.ambient && ambient.storage ? ambient.storage.run(this.scope, work) : work();
  }

  /** Runs the user's `setup`, then `proceed` or `fail`, all with this scope as the current one. */
  begin(proceed: () => void, fail: (error: unknown) => void): void {
    const { setup } = this.gateway;
    if (setup === undefined) {
      this.enter(proceed);
      return;
    }
    this.enter(() => {
      let result: unknown;
      try {
        result = setup(this.scope, this.request);
      } catch (error) {
        return fail(error);
      }
      if (isPromise(result)) result.then(proceed, fail);
      else proceed();
    });
  }

  /**
   * Calls a handler, and holds the scope open until its promise settles. `repliesLater` tells whether the
   * framework has yet to send what the handler gave; it always has to send an error.
   */
  handle<T>(handler: () => T, repliesLater?: (value: unknown) => boolean): T {
    const turn = ++this.handlers;
    const result = this.outer ? this.outer.handle(handler, repliesLater) : handler();
    if (!isPromise(result)) return result;
    this.running++;
    const settle = (replied: boolean): void => {
      this.running--;
      // A middleware's promise says nothing of the handler that it passed the request on to.
      if (replied && turn === this.handlers) this.replyDue = false;
      this.closeIfDone();
    };
    result.then(
      (value) => settle(!repliesLater?.(value)),
      () => settle(false),
    );
    return result;
  }

  /** A handler has passed the request on, perhaps to code that is not watched. */
  passedOn(): void {
    this.handlers++;
    this.outer?.passedOn();
  }

  /** The reply has begun, or has been written in vain. */
  replied(): void {
    this.replyDue = false;
    this.closeIfDone();
  }

  /** With `alone`, nobody else is listening for the event that tells of it. */
  bodyEnded(alone = false): void {
    if (this.body === "open") this.body = "ended";
    if (alone && this.running === 0) this.close();
    else this.replied();
  }

  clientLeft(): void {
    if (this.body !== "open") return;
    this.body = "abandoned";
    this.cancelGrace = after(this.gateway.grace, () => this.close());
    this.enter(() => this.controller?.abort());
    this.closeIfDone();
  }

  report(error: unknown): void {
    new Promise((resolve) => resolve(this.gateway.onError(error, this.request))).catch(console.error);
  }

  private count(change: 1 | -1): void {
    for (const traffic of this.gateway.traffic) traffic.open += change;
  }

  private closeIfDone(): void {
    if (this.body === "open" || this.running > 0 || this.replyDue) return;
    // Others who listen for the same event, and an abandoned stream's own clean-up, still find the scope open.
    if (this.body === "ended") Promise.resolve().then(() => this.close());
    else after(0, () => this.running === 0 && this.close());
  }

  private close(): void {
    if (this.closed) return;
    this.closed = true;
    this.cancelGrace?.();
    const disposal = this.enter(() => this.scope.dispose());
    // With a context being kept, every promise costs.
    if (disposal === DONE) this.count(-1);
    else disposal.catch((error) => this.report(error)).then(() => this.count(-1));
  }
}
