// Runs the worker until SIGINT or SIGTERM.
import { Redis } from "ioredis";
import { Container } from "scopewright";
import { run } from "scopewright/node";
import { JobId } from "./invoices.js";
import { InvoiceWorker } from "./worker.js";

const url = process.env.REDIS_URL ?? "redis://127.0.0.1:6379";

const app = new Container()
  .register(Redis, {
    // BullMQ requires this option for a worker's connection.
    useFactory: () => new Redis(url, { maxRetriesPerRequest: null }),
    deps: [],
    lifetime: "singleton",
    dispose: "quit",
  })
  .register(JobId, { fromScope: true })
  .register(InvoiceWorker);

// The timeout must be longer than the longest job.
await run(app, { timeout: 30_000 });
