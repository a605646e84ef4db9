import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { injectable, onCommit, scoped, singleton } from "scopewright";
import { OutOfStock } from "./errors";

@singleton()
export class Db {
  readonly id = randomUUID();

  constructor() {
    console.log(`event: open ${this.id}`);
  }

  dispose(): void {
    console.log(`event: close ${this.id}`);
  }
}

@scoped({ scope: "request", deps: [Db] })
export class Transaction {
  readonly id = randomUUID();

  constructor(readonly db: Db) {}

  @onCommit()
  commit(): void {
    console.log(`event: commit ${this.id}`);
  }

  async dispose(): Promise<void> {
    await sleep(50);
    console.log(`event: end ${this.id}`);
  }
}

@injectable({ deps: [Transaction] })
export class OrderService {
  constructor(private readonly transaction: Transaction) {}

  reserve(): void {
    throw new OutOfStock();
  }

  list(): string {
    return `first ${this.transaction.db.id} ${this.transaction.id}`;
  }
}
