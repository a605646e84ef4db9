import { type Logger as Pino, pino } from "pino";
import { type Container, consumer, singleton, token } from "scopewright";
import { currentValue } from "scopewright/node";
import type { Config } from "./config.js";

export const RequestId = token<string>("RequestId");

export abstract class Logger {
  abstract info(message: string): void;
}

abstract class Output {
  abstract named(name: string | undefined): Logger;
}

@singleton()
class PlainOutput extends Output {
  named(): Logger {
    return { info: (message) => console.log(`[${currentValue(RequestId) ?? "app"}] ${message}`) };
  }
}

@singleton()
class JsonOutput extends Output {
  // A singleton may not hold a request's id, so it looks up the current one for each line.
  private readonly root: Pino = pino({ mixin: () => ({ request: currentValue(RequestId) }) });

  named(name: string | undefined): Logger {
    return this.root.child({ name });
  }
}

/** Gives each class a logger of its own. The output that is not chosen is never registered, so `start()` does not build it. */
export function addLogging(app: Container, { logFormat }: Config): void {
  app
    .register(RequestId, { fromScope: true })
    .register(Output, { useClass: logFormat === "json" ? JsonOutput : PlainOutput })
    .register(Logger, { deps: [Output, consumer()], useFactory: (output, who) => output.named(who?.name) });
}
