import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import Sqlite from "libsql";
import { postConstruct, singleton } from "scopewright";
import { Config } from "./config.js";
import { Logger } from "./logger.js";

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS stock (item TEXT PRIMARY KEY, quantity INTEGER NOT NULL);
  CREATE TABLE IF NOT EXISTS orders (id INTEGER PRIMARY KEY, item TEXT NOT NULL, quantity INTEGER NOT NULL, email TEXT NOT NULL);
  INSERT OR IGNORE INTO stock VALUES ('tea', 10), ('coffee', 5);`;

export interface Turn {
  readonly connection: Sqlite.Database;
  end(): void;
}

/** SQLite allows one writer, so requests take turns on one connection. */
@singleton({ deps: [Config, Logger] })
export class Database {
  private connection!: Sqlite.Database;
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly config: Config,
    private readonly logger: Logger,
  ) {}

  @postConstruct()
  async open(): Promise<void> {
    await mkdir(dirname(this.config.databaseFile), { recursive: true });
    this.connection = new Sqlite(this.config.databaseFile);
    this.connection.exec(SCHEMA);
    this.logger.info("database opened");
  }

  /** Waits for every earlier turn to end. */
  takeTurn(): Promise<Turn> {
    const earlier = this.queue;
    return new Promise((grant) => {
      this.queue = earlier.then(() => new Promise((end) => grant({ connection: this.connection, end })));
    });
  }

  dispose(): void {
    // An instance whose @postConstruct failed is disposed too.
    this.connection?.close();
    this.logger.info("database closed");
  }
}
