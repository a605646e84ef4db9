import { type Logger as Pino, pino } from "pino";
import { type Container, consumer, token } from "scopewright";
import { Config } from "./config.js";

export type Logger = Pino;
export const Logger = token<Logger>("Logger");
const RootLogger = token<Logger>("RootLogger");

export function addLogger(app: Container): void {
  app.register(RootLogger, {
    lifetime: "singleton",
    deps: [Config],
    useFactory: (config) => pino({ level: config.logLevel }),
  });
  app.register(Logger, {
    deps: [RootLogger, consumer()],
    useFactory: (root, who) => root.child({ name: who?.name }),
  });
}
