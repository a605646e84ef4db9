// The services of one job. They know nothing about BullMQ.
import { setTimeout as sleep } from "node:timers/promises";
import { type ChainableCommander, Redis } from "ioredis";
import { onCommit, scoped, token } from "scopewright";

export const JobId = token<string>("JobId");

export interface Order {
  customer: string;
  total: number;
}

/** Collects a job's writes, and sends them to Redis in one MULTI when the job commits. */
@scoped({ deps: [Redis] })
export class UnitOfWork {
  readonly writes: ChainableCommander;

  constructor(redis: Redis) {
    this.writes = redis.multi();
  }

  @onCommit()
  async commit() {
    for (const [error] of (await this.writes.exec()) ?? []) if (error) throw error;
  }
}

@scoped({ deps: [JobId, UnitOfWork] })
export class Invoicing {
  constructor(
    private readonly jobId: string,
    private readonly work: UnitOfWork,
  ) {}

  async bill({ customer, total }: Order) {
    console.log(`job ${this.jobId} started`);
    this.work.writes.rpush("invoices", `${this.jobId}:${customer}`);
    await sleep(500); // Stands for slow work, such as rendering a PDF.
    if (total <= 0) throw new Error(`The total for ${customer} must be positive.`);
    this.work.writes.incrby("revenue", total);
  }

  dispose() {
    console.log(`job ${this.jobId} disposed`);
  }
}
