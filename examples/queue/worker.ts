// Takes jobs from the queue, and gives each one a scope.
import { type Job, Worker } from "bullmq";
import { Redis } from "ioredis";
import { type Owned, onStart, onStop, owned, singleton } from "scopewright";
import { Invoicing, JobId, type Order } from "./invoices.js";

@singleton({ deps: [Redis, owned(Invoicing, [JobId])] })
export class InvoiceWorker {
  private worker?: Worker<Order>;

  constructor(
    private readonly redis: Redis,
    private readonly open: (jobId: string) => Owned<Invoicing>,
  ) {}

  @onStart()
  start() {
    this.worker = new Worker("orders", (job) => this.process(job), {
      connection: this.redis,
      concurrency: 2,
    });
    this.worker.on("error", console.error);
  }

  // A stop hook runs while the jobs' scopes are still open. A disposer would run after they have ended.
  @onStop()
  async stop() {
    await this.worker?.close();
  }

  private async process(job: Job<Order>) {
    await using invoicing = this.open(String(job.id));
    await invoicing.value.bill(job.data);
    await invoicing.commit();
  }
}
