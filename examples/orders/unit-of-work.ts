import type Sqlite from "libsql";
import { inject, onCommit, postConstruct, scoped } from "scopewright";
import { WaitUntil } from "scopewright/fastify";
import { Database, type Turn } from "./database.js";
import { Logger } from "./logger.js";

/** One transaction for one request. It commits if the handler succeeds, and is otherwise rolled back with its scope. */
@scoped({ scope: "request" })
export class UnitOfWork {
  /** Work that must happen only if the transaction commits. The reply does not wait for it. */
  readonly afterCommit: (() => Promise<void>)[] = [];
  private turn: Turn | undefined;

  constructor(
    private readonly database: Database,
    private readonly logger: Logger,
    @inject(WaitUntil) private readonly waitUntil: (work: Promise<unknown>) => void,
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
    for (const work of this.afterCommit) this.waitUntil(work());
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
