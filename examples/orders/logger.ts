import { singleton } from "scopewright";
import { CurrentRequest } from "scopewright/fastify";
import { currentScope } from "scopewright/node";

/** A singleton may not hold a request, so it looks up the current one for each line. */
@singleton()
export class Logger {
  info(message: string): void {
    console.log(`[${requestId()}] ${message}`);
  }
}

function requestId(): string {
  try {
    return currentScope().resolve(CurrentRequest).id;
  } catch {
    return "app";
  }
}
