// Legacy decorators with no emitted types.
import { inject, injectable, postConstruct, preDestroy, scoped, singleton } from "scopewright";
import { Clock, lines, Pool, tick, trade } from "./shop.js";

@singleton()
export class Db {
  constructor(@inject(Pool) readonly pool: { url: string }) {}

  @postConstruct()
  async open() {
    await tick();
    lines.push(`db open on ${this.pool.url}`);
  }

  async [Symbol.asyncDispose]() {
    await tick();
    lines.push("close db");
  }
}

@scoped()
export class Transaction {
  constructor(@inject(Db) readonly db: Db) {}

  commit() {}

  [Symbol.dispose]() {
    lines.push("close transaction");
  }
}

@injectable()
export class Orders {
  @inject(Clock) private clock!: () => string;

  constructor(@inject(Transaction) readonly transaction: Transaction) {}

  time() {
    return this.clock();
  }

  @preDestroy()
  close() {
    lines.push("close orders");
  }
}

export const main = (compile?: boolean) => trade(Orders, compile);
