// Standard decorators.
import { inject, injectable, postConstruct, preDestroy, scoped, singleton } from "scopewright";
import { Clock, lines, Pool, tick, trade } from "./shop.js";

@singleton({ deps: [Pool] })
export class Db {
  constructor(readonly pool: { url: string }) {}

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

@scoped({ deps: [Db] })
export class Transaction {
  constructor(readonly db: Db) {}

  commit() {}

  [Symbol.dispose]() {
    lines.push("close transaction");
  }
}

@injectable({ deps: [Transaction] })
export class Orders {
  @inject(Clock) #clock!: () => string;

  constructor(readonly transaction: Transaction) {}

  time() {
    return this.#clock();
  }

  @preDestroy()
  close() {
    lines.push("close orders");
  }
}

export const main = (compile?: boolean) => trade(Orders, compile);
