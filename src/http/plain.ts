// The adapter for `node:http`.

import type { IncomingMessage, RequestListener, ServerResponse } from "node:http";
import type { Scope } from "../container/scope.js";
import { A_FUNCTION, check } from "../errors/arguments.js";
import { isPromise } from "../lifecycle/hooks.js";
import type { TypedToken } from "../registry/token.js";
import { RequestLife } from "./life.js";
import { gatewayFor, type RequestOptions } from "./options.js";
import { keepContext, watchResponse } from "./response.js";
import { tokens } from "./tokens.js";

/** The request that a `"request"` scope belongs to. */
export const CurrentRequest = tokens.request as TypedToken<IncomingMessage>;

/** Makes a `node:http` listener that gives each request a scope. A handler's error becomes a 500, and goes to `onError`. */
export function scopePerRequest(
  container: Scope,
  handler: (request: IncomingMessage, response: ServerResponse, scope: Scope) => unknown,
  options?: RequestOptions<IncomingMessage>,
): RequestListener {
  check("The second argument of scopePerRequest()", handler, A_FUNCTION);
  const gateway = gatewayFor(container, options);
  return (request, response) => {
    if (container.disposed) {
      response.writeHead(503, { connection: "close" }).end();
      return;
    }
    const life = new RequestLife(gateway, request);
    const fail = (error: unknown): void => {
      life.report(error);
      if (!response.headersSent) {
        for (const name of response.getHeaderNames()) response.removeHeader(name);
        response.writeHead(500).end();
      } else if (!response.writableEnded) response.destroy();
    };
    watchResponse(life, response);
    keepContext(life, request, response);
    life.begin(() => {
      try {
        const result = life.handle(() => handler(request, response, life.scope));
        if (isPromise(result)) result.catch(fail);
      } catch (error) {
        fail(error);
      }
    }, fail);
  };
}
