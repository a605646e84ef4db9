import { token } from "scopewright";

export interface Config {
  readonly port: number;
  readonly host: string;
  readonly databaseFile: string;
  readonly logFormat: "plain" | "json";
}

export const Config = token<Config>("Config");

export function readConfig(env: NodeJS.ProcessEnv): Config {
  const port = Number(env.PORT ?? 3000);
  if (!Number.isInteger(port) || port < 0 || port > 65_535)
    throw new Error(`PORT must be a port number, not "${env.PORT}".`);
  const { LOG_FORMAT: logFormat = "plain" } = env;
  if (logFormat !== "plain" && logFormat !== "json")
    throw new Error(`LOG_FORMAT must be plain or json, not "${logFormat}".`);
  return { logFormat, port, host: env.HOST ?? "127.0.0.1", databaseFile: env.DATABASE_FILE ?? "orders.db" };
}
