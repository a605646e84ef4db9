import { Container } from "scopewright";
import { serve } from "scopewright/node";
import { Config } from "./config.js";
import { addLogger } from "./logger.js";
import { createServer } from "./routes.js";
import { addTransaction } from "./transaction.js";

export function createApp(config: Config): Container {
  const app = new Container().register(Config, { useValue: config });
  addLogger(app);
  addTransaction(app);
  return serve(app, createServer, { port: config.port, host: "127.0.0.1" });
}
