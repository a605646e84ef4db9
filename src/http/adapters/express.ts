// The adapter for Express.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { NextFunction, Request, Response } from "express";
import type {} from "express-serve-static-core";
import type { Scope } from "../../container/scope.js";
import { isPromise } from "../../lifecycle/hooks.js";
import type { TypedToken } from "../../registry/token.js";
import { guardResponse, replyWithError } from "../request/guard.js";
import { type Conduct, type Dependencies, type Injected, InjectedHandler } from "../request/injected.js";
import { LIFE, RequestLife } from "../request/life.js";
import { noteMount } from "../request/mounted.js";
import { type RequestOptions, settingsFor } from "../request/options.js";
import { keepContext, watchResponse } from "../request/response.js";
import { tokens } from "../request/tokens.js";
import { followError, followSubApps, isError, lifeOf, watchErrors, watchRoutes } from "./express-routes.js";
import { named } from "./named.js";

declare global {
  namespace Express {
    interface Request {
      /** This request's scope. */
      scope: Scope;
    }
  }
}

/** Tells the compiler that a handler comes from `injected`. It is absent at run time. */
export interface FromInjected {
  readonly "~scopewright": "injected";
}

// Express works out a route's parameters only after the compiler has typed a call of `injected` among its arguments.
// This signature gives them in time, and fits no other handler.
declare module "express-serve-static-core" {
  interface IRouterMatcher<T> {
    // biome-ignore lint/style/useShorthandFunctionType: only an interface can add to another
    <Route extends string>(
      path: Route,
      ...handlers: [
        ...RequestHandler<RouteParameters<Route>>[],
        RequestHandler<RouteParameters<Route>> & FromInjected,
      ]
    ): T;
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

function guard(life: RequestLife<Request>): void {
  // `req.next` belongs to the router that the request is in, and is gone once it has left them all.
  const raise = (error: unknown): void =>
    life.request.next ? life.request.next(error) : replyWithError(life, error);
  guardResponse(life, { raise });
  // A sub-app's scope commits first.
  const inner = lifeOf(life.request);
  if (inner !== life) inner?.work.guard();
}

/** Makes Express middleware that gives each request a scope, as `req.scope`. */
export function scopePerRequest(container: Scope, options?: RequestOptions<Request>): Middleware {
  const settings = settingsFor(container, options, { guard, onFailure: followError });
  const middleware: Middleware = (incoming, response, next) => {
    const request = incoming as Request;
    const life = new RequestLife(settings, request, (incoming as { [LIFE]?: unknown })[LIFE]);
    followSubApps(life, request);
    watchResponse(life, response);
    keepContext(life, request, response);
    watchRoutes(request);
    watchErrors(request);
    life.begin(next, next);
  };
  return Object.assign(named(middleware), { "~mount": noteMount("express", settings) });
}

/**
 * Makes an Express handler or middleware that resolves its dependencies, and commits before its reply is sent. Its errors
 * go to `next`, on Express 4 too.
 */
export function injected<
  const D extends Dependencies,
  Args extends unknown[] = [request: Request, response: Response, next: NextFunction],
>(
  dependencies: D,
  handler: (values: Injected<D>, ...args: Args) => unknown,
): ((...args: Args) => void | Promise<void>) & FromInjected {
  const made = new InjectedHandler("express", dependencies, handler);
  const run = function (this: unknown, ...args: unknown[]): Promise<void> | undefined {
    // An error handler is given the error first.
    const at = typeof args[2] === "function" ? 0 : 1;
    const [request, response, next] = args.slice(at) as [Request, Response, NextFunction];
    const life = lifeOf(request);
    let passedOn = false;
    if (at > 0) life?.work.fail();
    args[at + 2] = (reason?: unknown): void => {
      passedOn = true;
      life?.passedOn();
      if (isError(reason)) life?.work.fail();
      // The route may run, and fail, before this handler has returned.
      else life?.work.defer();
      next(reason);
    };
    const conduct: Conduct = {
      // One that has not replied may yet do so, or pass the request on, from a callback.
      verdict: (_, wasAwaited) =>
        at > 0
          ? "fail"
          : passedOn || ((made.arity > 2 || !wasAwaited) && !response.headersSent && !response.writableEnded)
            ? "defer"
            : "commit",
      hasReplied: () => response.headersSent,
    };
    const fail = (error: unknown): void => next(error || new Error("Rejected promise"));
    try {
      const result = made.call(life, this, args, conduct);
      return isPromise(result) ? result.then(() => {}, fail) : undefined;
    } catch (error) {
      return void fail(error);
    }
  };
  // Express knows an error handler by its four parameters.
  return made.mark(Object.defineProperty(run, "length", { value: made.arity === 4 ? 4 : 3 })) as typeof run &
    FromInjected;
}
