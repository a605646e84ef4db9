import { Container } from "scopewright";
import { serve } from "scopewright/node";
import { Config, readConfig } from "./config.js";
import { addLogging } from "./logger.js";
import { LogMailer, Mailer } from "./mailer.js";
import { Orders } from "./orders.js";
import { createServer } from "./routes.js";

export function createApp(env: NodeJS.ProcessEnv = process.env): Container {
  const config = readConfig(env);
  const app = new Container({ scopes: ["request"] })
    .register(Config, { useValue: config })
    .register(Mailer, { useClass: LogMailer })
    .register(Orders);
  addLogging(app, config);
  serve(app, createServer, { port: config.port, host: config.host });
  return app;
}
