// The adapter for `node:http` and `node:http2`.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest, Http2ServerResponse } from "node:http2";
import type { Scope } from "../../container/scope.js";
import { A_FUNCTION, check } from "../../errors/arguments.js";
import { isPromise } from "../../lifecycle/hooks.js";
import type { TypedToken } from "../../registry/token.js";
import { guardResponse, replyWithError } from "../request/guard.js";
import { type Dependencies, type Injected, InjectedHandler, lifeIn } from "../request/injected.js";
import { RequestLife } from "../request/life.js";
import { noteDirectMount } from "../request/mounted.js";
import { type RequestOptions, settingsFor } from "../request/options.js";
import { keepContext, watchResponse } from "../request/response.js";
import { tokens } from "../request/tokens.js";

/** The request that a `"request"` scope belongs to. */
export const CurrentRequest = tokens.request as TypedToken<IncomingMessage>;

/** Makes a listener for `node:http` or `node:http2` that gives each request a scope. A handler's error becomes a 500, and goes to `onError`. */
export function scopePerRequest<
  Request extends IncomingMessage | Http2ServerRequest = IncomingMessage,
  Response extends ServerResponse | Http2ServerResponse = ServerResponse,
>(
  container: Scope,
  handler: (request: Request, response: Response, scope: Scope) => unknown,
  options?: RequestOptions<Request>,
): (request: Request, response: Response) => void {
  check("The second argument of scopePerRequest()", handler, A_FUNCTION);
  const settings = settingsFor(container, options, { guard: guardResponse });
  noteDirectMount("node", settings, handler);
  return (request, given) => {
    const response = given as ServerResponse;
    if (container.disposed) {
      response.writeHead(503, request.httpVersionMajor < 2 ? { connection: "close" } : {}).end();
      return;
    }
    const life = new RequestLife(settings, request);
    const fail = (error: unknown): void => replyWithError(life, error);
    watchResponse(life, response);
    keepContext(life, request, response);
    life.begin(() => {
      try {
        const result = life.handle(() => handler(request, given, life.scope));
        if (isPromise(result)) result.catch(fail);
      } catch (error) {
        fail(error);
      }
    }, fail);
  };
}

/** Makes a handler for `scopePerRequest` that resolves its dependencies, and commits before its reply is sent. */
export function injected<
  const D extends Dependencies,
  Request extends IncomingMessage | Http2ServerRequest = IncomingMessage,
  Response extends ServerResponse | Http2ServerResponse = ServerResponse,
>(
  dependencies: D,
  handler: (values: Injected<D>, request: Request, response: Response, scope: Scope) => unknown,
): (request: Request, response: Response, scope: Scope) => unknown {
  const made = new InjectedHandler("node", dependencies, handler);
  return made.mark((request: Request, response: Response, scope: Scope) =>
    made.call(lifeIn(scope), undefined, [request, response, scope], {
      // A handler that gives no promise may be working on in a callback.
      verdict: (_, wasAwaited) => (wasAwaited || response.writableEnded ? "commit" : "defer"),
      hasReplied: () => response.headersSent,
    }),
  );
}
