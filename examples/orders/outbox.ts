import { type Owned, onStop, owned, Scope, scoped, singleton } from "scopewright";
import { runInScope } from "scopewright/node";
import { Logger, RequestId } from "./logger.js";
import { Mailer } from "./mailer.js";

@scoped({ deps: [Scope, Mailer, Logger] })
class MailJob {
  constructor(
    private readonly scope: Scope,
    private readonly mailer: Mailer,
    private readonly logger: Logger,
  ) {}

  run(to: string, text: string): Promise<void> {
    return runInScope(this.scope, () =>
      this.mailer.send(to, text).catch((error) => this.logger.info(`mail to ${to} failed: ${error}`)),
    );
  }
}

/** Sends mail in the background. Each job has a scope of its own, with the id of the request that led to it. */
@singleton({ deps: [owned(MailJob, [RequestId])] })
export class Outbox {
  private readonly jobs = new Set<Promise<void>>();

  constructor(private readonly open: (requestId: string) => Owned<MailJob>) {}

  post(requestId: string, to: string, text: string): void {
    const { value, dispose } = this.open(requestId);
    const job = value
      .run(to, text)
      .finally(dispose)
      .finally(() => this.jobs.delete(job));
    this.jobs.add(job);
  }

  /** A stop hook runs while the jobs' scopes are still open. A disposer would come too late. */
  @onStop()
  async drain(): Promise<void> {
    await Promise.all(this.jobs);
  }
}
