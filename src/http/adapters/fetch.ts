// The adapter for handlers from a `Request` to a `Response`: Bun, Deno, workers and Next.js route handlers.

import type { Scope } from "../../container/scope.js";
import { A_CALLBACK, A_FUNCTION, check, checkOptions } from "../../errors/arguments.js";
import type { TypedToken } from "../../registry/token.js";
import {
  type Conduct,
  type Dependencies,
  type Injected,
  InjectedHandler,
  lifeIn,
} from "../request/injected.js";
import { RequestLife } from "../request/life.js";
import { noteDirectMount } from "../request/mounted.js";
import { A_SCOPE, REQUEST_OPTIONS, type RequestOptions, settingsFor } from "../request/options.js";
import { tokens } from "../request/tokens.js";
import { followBody, watchRequest } from "../request/web.js";

/** The request that a `"request"` scope belongs to. */
export const CurrentRequest = tokens.request as TypedToken<Request>;

type Host = { waitUntil(work: Promise<unknown>): void };

/**
 * Makes a fetch handler that gives each request a scope. The handler's errors pass on to the runtime.
 * In place of the container, it takes the function from `keepContainer`.
 */
export function scopePerRequest<Incoming extends Request = Request, Rest extends unknown[] = []>(
  container: Scope | (() => PromiseLike<Scope>),
  handler: (request: Incoming, scope: Scope, ...rest: Rest) => Response | Promise<Response>,
  options?: RequestOptions<Incoming>,
): (request: Incoming, ...rest: Rest) => Promise<Response> {
  return fetchHandler(container, handler, options);
}

/** `scopePerRequest`, for a framework that has its own way of waiting for the scope's disposal. */
export function fetchHandler<Incoming extends Request, Rest extends unknown[]>(
  container: Scope | (() => PromiseLike<Scope>),
  handler: (request: Incoming, scope: Scope, ...rest: Rest) => Response | Promise<Response>,
  options: RequestOptions<Incoming> | undefined,
  framework?: Host,
): (request: Incoming, ...rest: Rest) => Promise<Response> {
  check("The second argument of scopePerRequest()", handler, A_FUNCTION);
  if (typeof container === "function") {
    check("The first argument of scopePerRequest()", container, A_CALLBACK);
    checkOptions("scopePerRequest()", options, REQUEST_OPTIONS);
    const handlers = new WeakMap<Scope, (request: Incoming, ...rest: Rest) => Promise<Response>>();
    return async (request, ...rest) => {
      const current = await container();
      check("The result of scopePerRequest()'s first argument", current, A_SCOPE);
      const handle = handlers.get(current) ?? fetchHandler(current, handler, options, framework);
      handlers.set(current, handle);
      return handle(request, ...rest);
    };
  }
  const settings = settingsFor(container, options);
  noteDirectMount("fetch", settings, handler);
  return async (request, ...rest) => {
    if (container.disposed) return new Response(null, { status: 503 });
    const life = new RequestLife(settings, request);
    let status = 500;
    try {
      // A worker is called with its environment, and then its execution context.
      const host = framework ?? (rest[1] as Partial<Host> | undefined);
      watchRequest(life, request, typeof host?.waitUntil === "function" ? (host as Host) : undefined);
      const response = await life.around(() => handler(request, life.scope, ...rest));
      // Bun's handlers give nothing after upgrading to a WebSocket.
      status = response?.status ?? 101;
      if (response?.headers)
        return await followBody(life, response, request.method, () => life.bodyEnded(status));
      life.bodyEnded(status);
      return response;
    } catch (error) {
      life.bodyEnded(500);
      throw error;
    } finally {
      life.replied();
    }
  };
}

const CONDUCT: Conduct = { verdict: () => "commit", hasReplied: () => false };

/** Makes a handler for `scopePerRequest` that resolves its dependencies, and commits before it gives its response. */
export function injected<
  const D extends Dependencies,
  Incoming extends Request = Request,
  Rest extends unknown[] = [],
>(
  dependencies: D,
  handler: (
    values: Injected<D>,
    request: Incoming,
    scope: Scope,
    ...rest: Rest
  ) => Response | PromiseLike<Response>,
): (request: Incoming, scope: Scope, ...rest: Rest) => Promise<Response> {
  const made = new InjectedHandler("fetch", dependencies, handler);
  return made.mark(async (...args) => made.call(lifeIn(args[1]), undefined, args, CONDUCT) as Response);
}
