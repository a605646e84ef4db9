// Decides whether a request's work commits, and keeps its reply waiting for that.

import type { ServerResponse } from "node:http";
import type { Scope } from "../../container/scope.js";
import { ScopewrightError } from "../../errors/error.js";
import { DONE } from "../../lifecycle/teardown.js";
import type { Host } from "../../state/owner.js";
import type { AdapterSettings } from "./options.js";

/** What the work needs of its request's life. */
export interface Life {
  readonly scope: Scope;
  readonly settings: AdapterSettings<never>;
  readonly request: unknown;
  readonly outer: Life | undefined;
  readonly work: RequestWork;
  readonly holds: readonly unknown[];
  readonly body: "open" | "ended" | "abandoned";
  enter<T>(work: () => T): T;
  extend(pending: Promise<unknown>): void;
  report(error: unknown): void;
}

/** A whole reply that a handler has given, and that the client has not seen. */
export interface HeldReply {
  readonly status: number;
  send(): void;
  /** Makes way for an error reply. Where the status can no longer be changed, it cuts the connection. */
  discard(): void;
  /** Gives the framework an error that no handler is left to throw. */
  raise(error: unknown): void;
}

/** What the end of an `injected` handler means. `"defer"` leaves the commit to the reply. */
export type Verdict = "commit" | "defer" | "fail";

const SAFE_METHODS = ["GET", "HEAD", "OPTIONS"];

export const isErrorStatus = (status: number): boolean => status >= 400;

/** The handlers whose early reply has been warned of. */
const warned = new WeakSet<object>();

export class RequestWork implements Host {
  /**
   * `"due"`: it commits if the reply is a success. `"erring"`: it would, but an error from code that is not watched is
   * being handled. After a failure, nothing commits by itself.
   */
  state: "open" | "due" | "erring" | "committed" | "failed" = "open";
  reply: "unsent" | HeldReply | "sent" = "unsent";
  /** The reply's status, once the client has been given all of it. */
  status = 0;
  /** The `node:http` response, where there is one. */
  response: ServerResponse | undefined = undefined;
  /** The function that the guard has last put in place of its `end`. */
  guardedEnd: unknown = undefined;
  /** How many `injected` middleware are awaiting the rest of the request. */
  wrappers = 0;
  private readonly life: Life;
  /** How many `injected` handlers have yet to give their verdict, and the last that began. */
  private undecided = 0;
  private handler: { readonly name: string } | undefined = undefined;
  /** How many of its commits are under way. */
  private committing = 0;
  private hasBegun = false;
  private waiting: (() => void)[] | undefined = undefined;

  constructor(life: Life) {
    this.life = life;
    life.settings.hosting.host(life.scope, this);
  }

  report(error: unknown): void {
    this.life.report(error);
  }

  workBegan(): void {
    this.hasBegun = true;
    this.guard();
  }

  shouldHaveCommitted(): boolean {
    const request = this.life.request as { method: string } | undefined;
    // A scope of Next.js has no request, and only an action's commits.
    const mayWrite = request ? !SAFE_METHODS.includes(request.method) : this.state === "committed";
    return mayWrite && this.isSuccess() && !this.isLost();
  }

  /** Gets in front of whatever has wrapped the response so far, such as compression. Until there is work, it does nothing. */
  guard(): void {
    if (this.hasBegun && this.response && (this.undecided > 0 || this.state === "due"))
      this.life.settings.adapter.guard?.(this.life as never);
  }

  handlerBegan(handler: { readonly name: string }): void {
    this.undecided++;
    this.handler = handler;
    this.guard();
  }

  /** Gives a promise only if there is a commit to wait for. */
  handlerEnded(verdict: Verdict): Promise<void> | undefined {
    this.undecided--;
    // A handler may reply with success while an error from elsewhere, such as a timeout, is still on its way.
    const hasSucceeded =
      this.reply !== "unsent" && !isErrorStatus((this.response as ServerResponse).statusCode);
    if (verdict === "commit" && hasSucceeded) this.mended();
    if (verdict === "fail") this.fail();
    else if (verdict === "defer") this.defer();
    else if (this.isLost()) return undefined;
    else if (this.wrappers > 0 && this.state !== "committed") this.state = "due";
    else return this.commit();
    return undefined;
  }

  defer(): void {
    if (this.state === "open") this.state = "due";
  }

  /** An `injected` handler has failed, or the framework has seen an error. */
  fail(): void {
    this.state = "failed";
    if (this.committing === 0) this.withdraw();
    this.handlerFailed();
  }

  /** A plain handler has failed. Whatever reply an error handler makes of it, the work that was left to it is lost. */
  handlerFailed(): void {
    if (this.state === "due" || this.state === "erring") {
      this.fail();
      return;
    }
    this.life.outer?.work.handlerFailed();
    this.life.settings.adapter.onFailure?.(this.life as never);
  }

  /** Code that is not watched has raised an error. After the reply, that changes nothing. */
  erred(): void {
    const isClaimed = this.state === "due" || (this.state === "open" && this.undecided > 0);
    if (isClaimed && this.reply === "unsent") this.state = "erring";
    this.life.outer?.work.erred();
  }

  /** An error handler has passed the request on, without the error. */
  mended(): void {
    if (this.state === "erring") this.state = "due";
    this.life.outer?.work.mended();
  }

  /** If a reply is held, calls back once it has been sent or withdrawn. */
  whenUnheld(callback: () => void): boolean {
    if (typeof this.reply !== "object") return false;
    this.waiting = [...(this.waiting ?? []), callback];
    return true;
  }

  /** Whether a reply with this status would reach the client ahead of a commit. */
  isAhead(status: number): boolean {
    const { life, state } = this;
    const mayCommit =
      this.undecided > 0 || this.committing > 0 || (state === "due" && !isErrorStatus(status));
    return (
      this.reply === "unsent" &&
      life.body === "open" &&
      mayCommit &&
      state !== "failed" &&
      life.settings.hosting.hasWork(life.scope)
    );
  }

  /** Keeps a reply that `isAhead` for as long as the handlers need to end without waiting for anything else. */
  holdBack(reply: HeldReply): void {
    this.reply = reply;
    DONE.then(() =>
      process.nextTick(() => {
        if (this.reply !== reply || this.committing > 0) return;
        const isDue = this.state === "due" && !isErrorStatus(reply.status);
        if (isDue && this.life.holds.length === 0) this.commit()?.catch(reply.raise);
        else this.goesAhead(reply.status);
      }),
    );
  }

  /** Lets a reply out before its commit. */
  goesAhead(status: number): void {
    const { life, handler } = this;
    const isEarly = !isErrorStatus(status) && !this.isLost();
    if (isEarly && handler && life.settings.hosting.hasWork(life.scope) && !warned.has(handler)) {
      warned.add(handler);
      const what = `A request for ${handler.name} began its reply before the commit, so the client may hear of a success that is not saved.`;
      const fix =
        "A streamed reply does not wait, nor that of a handler which awaits other things afterwards. Call `await scope.commit()` before replying.";
      life.settings.hosting.warn(
        life.scope,
        new ScopewrightError("REPLIED_BEFORE_COMMIT", `${what}\n\n${fix}`, [handler.name]),
      );
    }
    this.send();
  }

  /** The reply and the handlers are over. */
  commitIfDue(): void {
    if (this.state === "due" && this.isSuccess()) this.commit()?.catch((error) => this.report(error));
  }

  /** It sends a held reply, or withdraws it, before it settles. */
  commit(): Promise<void> | undefined {
    const { life } = this;
    this.state = "committed";
    const pending = life.enter(() => life.settings.hosting.commit(life.scope));
    if (pending === undefined) {
      this.sendIfHeld();
      return undefined;
    }
    this.committing++;
    const outcome = pending.then(
      () => {
        this.committing--;
        this.sendIfHeld();
      },
      (error) => {
        this.committing--;
        this.state = "failed";
        this.withdraw();
        const { response } = this;
        // An error handler that sets no status must not inherit the handler's 201.
        if (
          response &&
          this.reply === "unsent" &&
          !response.headersSent &&
          !isErrorStatus(response.statusCode)
        )
          response.statusCode = 500;
        throw error;
      },
    );
    life.extend(outcome.catch(() => {}));
    return outcome;
  }

  private isLost(): boolean {
    return this.state === "failed" || this.state === "erring";
  }

  private isSuccess(): boolean {
    return this.status > 0 && !isErrorStatus(this.status);
  }

  private sendIfHeld(): void {
    if (typeof this.reply === "object" && this.committing === 0) this.send();
  }

  private send(): void {
    const { reply } = this;
    this.reply = "sent";
    if (typeof reply === "object") reply.send();
    this.wake();
  }

  /** A held reply that tells of an error is true as it stands. */
  private withdraw(): void {
    const { reply } = this;
    if (typeof reply !== "object") return;
    if (isErrorStatus(reply.status)) this.send();
    else {
      this.reply = "unsent";
      reply.discard();
      this.wake();
    }
  }

  private wake(): void {
    for (const callback of this.waiting?.splice(0) ?? []) callback();
  }
}
