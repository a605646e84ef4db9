import { Kysely, SqliteDialect, sql } from "kysely";
import Sqlite from "libsql";
import { onStart, singleton } from "scopewright";
import { Config } from "./config.js";
import { Logger } from "./logger.js";

export interface Tables {
  notes: { text: string };
}

@singleton({ deps: [Config, Logger] })
export class Database {
  readonly kysely: Kysely<Tables>;

  constructor(
    config: Config,
    private readonly logger: Logger,
  ) {
    const database = new Sqlite(config.databaseFile);
    this.kysely = new Kysely({ dialect: new SqliteDialect({ database }) });
  }

  @onStart()
  async migrate(): Promise<void> {
    await sql`CREATE TABLE IF NOT EXISTS notes (text TEXT NOT NULL)`.execute(this.kysely);
  }

  async dispose(): Promise<void> {
    await this.kysely.destroy();
    this.logger.info("database closed");
  }
}
