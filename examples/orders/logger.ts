import { singleton } from "scopewright";
import { CurrentRequest } from "scopewright/fastify";
import { optionalScope } from "scopewright/node";

/** A singleton may not hold a request, so it looks up the current one for each line. */
@singleton()
export class Logger {
  info(message: string): void {
    const id = optionalScope()?.resolve(CurrentRequest).id ?? "app";
    console.log(`[${id}] ${message}`);
  }
}
