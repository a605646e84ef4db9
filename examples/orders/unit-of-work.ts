import type Sqlite from "libsql";
import { onCommit, postConstruct, scoped } from "scopewright";
import { Database, type Turn } from "./database.js";
import { Logger } from "./logger.js";

/** One transaction for one request. It commits if the handler succeeds, and is otherwise rolled back with its scope. */
@scoped({ scope: "request", deps: [Database, Logger] })
export class UnitOfWork {
  private turn: Turn | undefined;

  constructor(
    private readonly database: Database,
    private readonly logger: Logger,
  ) {}

  @postConstruct()
  async begin(): Promise<void> {
    this.turn = await this.database.takeTurn();
    this.prepare("BEGIN IMMEDIATE").run();
  }

  prepare(sql: string): Sqlite.Statement {
    if (this.turn === undefined) throw new Error("This unit of work has ended.");
    return this.turn.connection.prepare(sql);
  }

  @onCommit()
  commit(): void {
    this.end("COMMIT", "committed");
  }

  dispose(): void {
    if (this.turn?.connection.inTransaction) this.end("ROLLBACK", "rolled back");
    this.turn?.end();
  }

  private end(sql: string, outcome: string): void {
    this.prepare(sql).run();
    this.turn?.end();
    this.turn = undefined;
    this.logger.info(outcome);
  }
}
