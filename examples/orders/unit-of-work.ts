import type Sqlite from "libsql";
import { postConstruct, scoped } from "scopewright";
import { Database, type Turn } from "./database.js";
import { Logger } from "./logger.js";

/** One transaction for one request. Unless it is committed, it is rolled back, at the latest with its scope. */
@scoped({ scope: "request" })
export class UnitOfWork {
  private turn: Turn | undefined;

  constructor(
    private readonly database: Database,
    private readonly logger: Logger,
  ) {}

  @postConstruct()
  async begin(): Promise<void> {
    this.turn = await this.database.takeTurn();
    this.turn.connection.exec("BEGIN IMMEDIATE");
  }

  prepare(sql: string): Sqlite.Statement {
    return this.connection().prepare(sql);
  }

  /** Commits if `work` succeeds and rolls back if not, so the outcome is settled before any reply is sent. */
  async complete<T>(work: () => T | Promise<T>): Promise<T> {
    try {
      const result = await work();
      this.connection().exec("COMMIT");
      this.logger.info("committed");
      return result;
    } finally {
      this.dispose();
    }
  }

  dispose(): void {
    const { turn } = this;
    this.turn = undefined;
    try {
      if (!turn?.connection.inTransaction) return;
      turn.connection.exec("ROLLBACK");
      this.logger.info("rolled back");
    } finally {
      turn?.end();
    }
  }

  private connection(): Sqlite.Database {
    if (this.turn === undefined) throw new Error("This unit of work has ended.");
    return this.turn.connection;
  }
}
