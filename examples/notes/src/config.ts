import { token } from "scopewright";

export interface Config {
  port: number;
  databaseFile: string;
  logLevel: string;
}

export const Config = token<Config>("Config");

export function readConfig(env: NodeJS.ProcessEnv): Config {
  const port = Number(env.PORT ?? 3000);
  if (!Number.isInteger(port)) throw new Error(`PORT must be a number, not "${env.PORT}".`);
  return { port, databaseFile: env.DATABASE_FILE ?? "notes.db", logLevel: env.LOG_LEVEL ?? "info" };
}
