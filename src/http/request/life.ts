// Decides when a request's scope ends.

import type { Scope } from "../../container/scope.js";
import { check } from "../../errors/arguments.js";
import { invalid, ScopewrightError } from "../../errors/error.js";
import { after } from "../../lifecycle/deadline.js";
import { isPromise, isThenable } from "../../lifecycle/hooks.js";
import { DONE } from "../../lifecycle/teardown.js";
import { nextTask, notify } from "../waiting.js";
import { ambient, type Storage } from "./ambient.js";
import type { AdapterSettings } from "./options.js";
import { tokens } from "./tokens.js";
import { RequestWork } from "./work.js";

/** Where an adapter keeps the life on the framework's request. Other copies of the package read it too. */
export const LIFE = Symbol.for("scopewright.life");

/** `setup`, or a handler, while it runs. */
export interface Hold {
  /** Set while it waits for the reply to end, which for a client that has left is never. It ends that wait. */
  wake?: (() => void) | undefined;
}

const ENDED =
  "Its request has ended. Middleware or a hook that works on after the reply has to be `injected`. Give other late work to WaitUntil.";
const CUT =
  "The client has left, and `grace` has run out. Raise `grace`, or give work that has to finish to WaitUntil.";

/** Whether it is a life that this version can work with. */
export function isLife(value: unknown): value is RequestLife {
  return (value as RequestLife | undefined)?.version === 2;
}

/**
 * One request's scope, from its opening to its one disposal. The reply and the holds keep it open until `grace` cuts
 * them. The extensions keep it open regardless. Every adapter reports to this.
 */
export class RequestLife<Request = unknown> {
  readonly version = 2;
  readonly scope: Scope;
  readonly settings: AdapterSettings<never>;
  readonly request: Request;
  /** The life that another `scopePerRequest` has given the same request. It has this one's holds too. */
  readonly outer: RequestLife | undefined;
  readonly work: RequestWork;
  readonly holds: Hold[] = [];
  /** The hold of the handler that has the request now, as far as is known. */
  newest: Hold | undefined = undefined;
  body: "open" | "ended" | "abandoned" = "open";
  phase: "serving" | "cut" | "closed" = "serving";
  /** Called once the scope is disposed. */
  onClosed: (() => void) | undefined = undefined;
  /** Code that gave no promise, such as a callback or a framework's hook, is known to be done only by its reply. */
  private isAnswered = false;
  /** How many commits, tasks and promises given to `WaitUntil` are pending. */
  private extensions = 0;
  private controller: AbortController | undefined = undefined;
  private cancelGrace: (() => void) | undefined = undefined;

  constructor(settings: AdapterSettings<Request>, request: Request, outer?: unknown) {
    if (outer && !isLife(outer))
      throw invalid(
        "This request has a scopePerRequest from another version of Scopewright. Use one version for both.",
      );
    this.outer = (outer ?? undefined) as RequestLife | undefined;
    this.settings = settings;
    this.request = request;
    this.scope = settings.container.createScope("request");
    this.work = new RequestWork(this);
    this.scope.set(tokens.life, this);
    // Next.js shows no request to a render or an action.
    if (request !== undefined) this.scope.set(tokens.request, request);
    settings.isServing = true;
    for (const traffic of settings.traffic) traffic.open++;
  }

  get signal(): AbortSignal {
    this.controller ??= new AbortController();
    if (this.body === "abandoned") this.controller.abort();
    return this.controller.signal;
  }

  get keepsContext(): boolean {
    return this.storage !== undefined;
  }

  private get storage(): Storage | undefined {
    return this.settings.ambient ? ambient.storage : undefined;
  }

  /** Runs `work` with this scope as the current one. */
  enter<T>(work: () => T): T {
    const { storage } = this;
    return storage ? storage.run(this.scope, work) : work();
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
        result = this.handle(() => setup(this.scope, this.request as never), always);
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
    const hold = this.take();
    let result: T;
    try {
      result = handler();
    } catch (error) {
      this.failed(hold);
      throw error;
    }
    if (!isPromise(result)) this.letGo(hold, false);
    else
      result.then(
        (value) => this.letGo(hold, !repliesLater?.(value)),
        () => this.failed(hold),
      );
    return result;
  }

  take(): Hold {
    const hold: Hold = {};
    for (let life: RequestLife | undefined = this; life; life = life.outer) {
      life.holds.push(hold);
      life.newest = hold;
    }
    return hold;
  }

  letGo(hold: Hold, hasReplied: boolean): void {
    for (let life: RequestLife | undefined = this; life; life = life.outer) {
      life.holds.splice(life.holds.indexOf(hold), 1);
      // A middleware's promise says nothing of the handler that it passed the request on to.
      if (hasReplied && life.newest === hold) life.isAnswered = true;
      life.closeIfDone();
    }
  }

  /** A handler has passed the request on, perhaps to code that is not watched. */
  passedOn(): void {
    for (let life: RequestLife | undefined = this; life; life = life.outer) life.newest = undefined;
  }

  waitUntil(work: unknown): void {
    check("The argument of WaitUntil", work, [isThenable, "a promise"]);
    if (this.phase === "closed")
      throw new ScopewrightError(
        "DISPOSED",
        "WaitUntil was called after its request had ended.\n\nCall it before the handler is done.",
      );
    this.extend(Promise.resolve(work).catch((error) => this.report(error)));
  }

  /** Keeps the scope open until a promise that never rejects has settled. */
  extend(pending: Promise<unknown>): void {
    this.outer?.extend(pending);
    this.extensions++;
    pending.then(() => {
      this.extensions--;
      this.closeIfDone();
    });
  }

  /** The reply has begun, or has been written in vain. */
  replied(): void {
    this.isAnswered = true;
    this.closeIfDone();
  }

  /** With `alone`, nobody else is listening for the event that tells of it. */
  bodyEnded(status: number, alone?: boolean): void {
    if (this.body === "open") {
      this.body = "ended";
      this.work.status = status;
    }
    this.isAnswered = true;
    if (alone) this.close();
    else this.closeIfDone();
  }

  clientLeft(): void {
    if (this.body !== "open") return;
    this.body = "abandoned";
    this.cancelGrace = after(this.settings.grace, () => {
      this.phase = "cut";
      this.close();
    });
    this.enter(() => this.controller?.abort());
    this.closeIfDone();
  }

  report(error: unknown): void {
    new Promise((resolve) => resolve(this.settings.onError(error, this.request as never))).catch(
      console.error,
    );
  }

  closeIfDone(): void {
    if (!this.isDone()) return;
    // Others who listen for the same event, and an abandoned stream's own clean-up, still find the scope open.
    if (this.body === "ended") DONE.then(() => this.close());
    else nextTask(() => this.close());
  }

  private failed(hold: Hold): void {
    this.work.handlerFailed();
    this.letGo(hold, false);
  }

  private isDone(): boolean {
    if (this.phase !== "serving") return this.phase === "cut";
    if (this.body === "open" || !this.isAnswered) return false;
    return this.holds.length === 0 || (this.body === "abandoned" && this.holds.every(({ wake }) => wake));
  }

  /** The one place that ends a scope. */
  private close(): void {
    if (!this.isDone()) return;
    const { scope, settings, work } = this;
    if (this.phase === "serving") work.commitIfDue();
    if (this.extensions > 0) return;
    const running = settings.hosting.running(scope);
    if (running) {
      this.extend(running);
      return;
    }
    settings.hosting.advise(scope, this.phase === "cut" ? CUT : ENDED);
    this.phase = "closed";
    this.cancelGrace?.();
    const disposal = this.enter(() => scope.dispose());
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

const always = (): boolean => true;
