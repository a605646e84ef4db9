// The adapter for Hono.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { Context, Env, HonoRequest, Input, MiddlewareHandler, Next } from "hono";
import type { Scope } from "../../container/scope.js";
import type { TypedToken } from "../../registry/token.js";
import { internalOf } from "../internals.js";
import { guardResponse } from "../request/guard.js";
import { type Dependencies, type Injected, InjectedHandler, lifeIn, wrapping } from "../request/injected.js";
import { RequestLife } from "../request/life.js";
import { noteMount } from "../request/mounted.js";
import { type RequestOptions, settingsFor } from "../request/options.js";
import { keepContext, keepSocketContext, watchResponse, withRoom } from "../request/response.js";
import { tokens } from "../request/tokens.js";
import { followBody, watchRequest } from "../request/web.js";
import { named } from "./named.js";

declare module "hono" {
  interface ContextVariableMap {
    /** This request's scope. */
    scope: Scope;
  }
}

/** The request that a `"request"` scope belongs to. */
export const CurrentRequest = tokens.request as TypedToken<HonoRequest>;

/** Makes Hono middleware that gives each request a scope, as `c.var.scope`. */
export function scopePerRequest(container: Scope, options?: RequestOptions<HonoRequest>): MiddlewareHandler {
  const settings = settingsFor(container, options, { guard: guardResponse });
  noteMount("hono", settings);
  const middleware: MiddlewareHandler = async (context, next) => {
    const outer = context.get("scope");
    const life = new RequestLife(settings, context.req);
    context.set("scope", life.scope);
    const isWatched = watchConnection(life, context);
    let isFollowed = false;
    try {
      await life.around(next);
      if (!isWatched || (life.keepsContext && mayStream(context.res))) {
        const { res } = context;
        const followed = await followBody(
          life,
          res,
          context.req.raw.method,
          () => isWatched || life.bodyEnded(res.status),
        );
        isFollowed = true;
        // Hono merges a new response with the one before, unless that is cleared first.
        if (followed !== res) [context.res, context.res] = [undefined, followed];
      }
    } finally {
      // The middleware round this one carries on with its own scope.
      if (outer) context.set("scope", outer);
      if (isWatched || isFollowed) life.replied();
      else life.bodyEnded(500);
    }
  };
  return named(middleware);
}

/** Returns whether the connection itself tells when the reply is over, which is cheaper than following the body. */
function watchConnection(life: RequestLife, context: Context): boolean {
  const { incoming, outgoing } = (context.env ?? {}) as {
    incoming?: IncomingMessage;
    outgoing?: ServerResponse;
  };
  if (typeof outgoing?.writeHead === "function") {
    watchResponse(life, outgoing);
    keepContext(life, outgoing);
    return true;
  }
  // On Node, a request to upgrade comes with no response, and its socket closes when the WebSocket does.
  const socket = incoming?.headers?.upgrade ? incoming.socket : undefined;
  if (socket === undefined) {
    watchRequest(life, context.req.raw, executionContextOf(context));
    return false;
  }
  keepSocketContext(life, incoming);
  if (socket.destroyed) life.clientLeft();
  else withRoom(socket).once("close", () => life.clientLeft());
  return true;
}

function executionContextOf(context: Context): Context["executionCtx"] | undefined {
  try {
    return typeof context.executionCtx.waitUntil === "function" ? context.executionCtx : undefined;
  } catch {
    // Hono throws outside a worker.
    return undefined;
  }
}

/** @hono/node-server keeps a body as it was given, and reading `body` would put a plain one on its slow path. */
function mayStream(response: Response): boolean {
  const cached = internalOf<unknown[]>(response, "cache");
  return !Array.isArray(cached) || cached[1] instanceof ReadableStream;
}

/** Makes a Hono handler or middleware that resolves its dependencies, and commits before the response is sent. */
export function injected<
  const D extends Dependencies,
  E extends Env = Env,
  Path extends string = string,
  I extends Input = Record<never, never>,
  Result = Response,
>(
  dependencies: D,
  handler: (values: Injected<D>, context: Context<E, Path, I>, next: Next) => Result,
): (context: Context<E, Path, I>, next: Next) => Promise<Awaited<Result>>;
/** The same for `onError` or `notFound`, whose parameters have to state their types. */
export function injected<const D extends Dependencies, Args extends unknown[], Result>(
  dependencies: D,
  handler: (values: Injected<D>, ...args: Args) => Result,
): (...args: Args) => Promise<Awaited<Result>>;
export function injected(dependencies: Dependencies, handler: unknown): unknown {
  const made = new InjectedHandler("hono", dependencies, handler);
  const hasReplied = (): boolean => false;
  return made.mark(async (first: unknown, second: unknown): Promise<unknown> => {
    // An error handler is given the error first.
    if (typeof second === "object") {
      const life = lifeIn((second as Context).get("scope"));
      return made.call(life, undefined, [first, second], { verdict: () => "fail", hasReplied });
    }
    const context = first as Context;
    const life = lifeIn(context.get("scope"));
    const [passOn, verdict] = wrapping(life, second as Next, () => context.res.status);
    // Hono turns an error further in into a response, so middleware never sees it thrown.
    return made.call(life, undefined, [context, passOn], {
      verdict: () => (context.error ? "fail" : verdict()),
      hasReplied,
    });
  });
}
