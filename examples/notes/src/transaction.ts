import type { ControlledTransaction } from "kysely";
import { type Container, token } from "scopewright";
import { Database, type Tables } from "./database.js";

export type Transaction = ControlledTransaction<Tables>;
export const Transaction = token<Transaction>("Transaction");

export function addTransaction(app: Container): void {
  app.register(Transaction, {
    lifetime: "scoped",
    deps: [Database],
    useAsyncFactory: (database) => database.kysely.startTransaction().execute(),
    commit: (transaction) => transaction.commit().execute(),
    dispose: (transaction) => transaction.isCommitted || transaction.rollback().execute(),
  });
}
