// The adapter for Express.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Request } from "express";
import type { Scope } from "../container/scope.js";
import { isPromise } from "../lifecycle/hooks.js";
import { processWide } from "../registry/process-wide.js";
import type { TypedToken } from "../registry/token.js";
import { RequestLife } from "./life.js";
import { gatewayFor, type RequestOptions } from "./options.js";
import { keepContext, watchResponse } from "./response.js";
import { tokens } from "./tokens.js";

declare global {
  namespace Express {
    interface Request {
      /** This request's scope. */
      scope: Scope;
    }
  }
}

/** The request that a `"request"` scope belongs to. */
export const CurrentRequest = tokens.request as TypedToken<Request>;

/** It names no Express type, so that a route it stands in keeps the types of its parameters. */
export type Middleware = (
  request: IncomingMessage,
  response: ServerResponse,
  next: (error?: unknown) => void,
) => void;

/** Makes Express middleware that gives each request a scope, as `req.scope`. */
export function scopePerRequest(container: Scope, options?: RequestOptions<Request>): Middleware {
  const gateway = gatewayFor(container, options);
  return (incoming, response, next) => {
    const request = incoming as Request;
    const life = new RequestLife(gateway, request, (request as Watched)[LIFE]);
    request.scope = life.scope;
    watchResponse(life, response);
    keepContext(life, request, response);
    watchRoutes(life, request);
    life.begin(next, next);
  };
}

type Handler = (...args: unknown[]) => unknown;
type Route = { readonly stack?: { handle: Handler }[] } | undefined;

const LIFE = Symbol.for("scopewright.life");
type Watched = { [LIFE]?: RequestLife<Request> };

const watched = processWide("expressHandlers", () => new WeakSet<Handler>());

/** Express has no hook for a handler's end, but it sets `req.route` just before it calls a route's handlers. */
function watchRoutes(life: RequestLife<Request>, request: Request): void {
  let current: Route;
  const set = (route: Route): void => {
    current = route;
    for (const layer of route?.stack ?? []) {
      if (watched.has(layer.handle)) continue;
      // A proxy keeps the function's `length`, by which Express knows an error handler.
      layer.handle = new Proxy(layer.handle, { apply: callHandler });
      watched.add(layer.handle);
    }
  };
  set(request.route);
  Object.defineProperty(request, LIFE, { value: life, configurable: true });
  Object.defineProperty(request, "route", { get: () => current, set, enumerable: true, configurable: true });
}

function callHandler(handler: Handler, self: unknown, args: unknown[]): unknown {
  const life = (args.at(-3) as Watched | undefined)?.[LIFE];
  if (life === undefined) return handler.apply(self, args);
  const next = (...reason: unknown[]): unknown => {
    life.passedOn();
    return (args.at(-1) as Handler)(...reason);
  };
  const result = life.handle(() => handler.call(self, ...args.slice(0, -1), next));
  // Watching a promise counts as handling it. Express 4 ignores it, so a rejection has to stay unhandled.
  return isPromise(result) ? result.then() : result;
}
