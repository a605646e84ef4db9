// The adapter for Hono.

import type { ServerResponse } from "node:http";
import type { Context, HonoRequest, MiddlewareHandler } from "hono";
import type { Scope } from "../container/scope.js";
import type { TypedToken } from "../registry/token.js";
import { RequestLife } from "./life.js";
import { gatewayFor, type RequestOptions } from "./options.js";
import { keepContext, watchResponse } from "./response.js";
import { tokens } from "./tokens.js";

declare module "hono" {
  interface ContextVariableMap {
    /** This request's scope. */
    scope: Scope;
  }
}

/** The request that a `"request"` scope belongs to. */
export const CurrentRequest = tokens.request as TypedToken<HonoRequest>;

type Life = RequestLife<HonoRequest>;

/** Makes Hono middleware that gives each request a scope, as `c.var.scope`. */
export function scopePerRequest(container: Scope, options?: RequestOptions<HonoRequest>): MiddlewareHandler {
  const gateway = gatewayFor(container, options);
  return async (context, next) => {
    const life = new RequestLife(gateway, context.req);
    context.set("scope", life.scope);
    // @hono/node-server passes its response, which is cheaper to watch than a body is to wrap.
    const { outgoing } = (context.env ?? {}) as { outgoing?: ServerResponse };
    const onNode = typeof outgoing?.writeHead === "function";
    if (onNode) {
      watchResponse(life, outgoing);
      keepContext(life, outgoing);
    } else watchSignal(life, context.req.raw.signal);
    let streaming = false;
    try {
      await life.handle(() => new Promise((resolve, reject) => life.begin(() => resolve(next()), reject)));
      streaming = !onNode && watchBody(life, context);
    } finally {
      if (onNode || streaming) life.replied();
      else life.bodyEnded();
    }
  };
}

function watchSignal(life: Life, signal: AbortSignal): void {
  if (signal.aborted) life.clientLeft();
  else signal.addEventListener("abort", () => life.clientLeft(), { once: true });
}

/** Passes the body through a stream that tells when it ends. Returns whether there was one to watch. */
function watchBody(life: Life, context: Context): boolean {
  const { body } = context.res;
  if (body === null || body.locked) return false;
  if (context.req.raw.method === "HEAD") {
    // Hono drops this body unread.
    body.cancel().catch((error) => life.report(error));
    return false;
  }
  const reader = body.getReader();
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    try {
      const { done, value } = await life.enter(() => reader.read());
      if (!done) return controller.enqueue(value);
      controller.close();
    } catch (error) {
      controller.error(error);
    }
    life.bodyEnded();
  };
  const cancel = (reason: unknown): Promise<void> => {
    life.clientLeft();
    return life.handle(() => reader.cancel(reason));
  };
  // Reading two chunks ahead reaches the end of an ordinary body, even if nobody ever reads the response.
  context.res = new Response(new ReadableStream({ pull, cancel }, { highWaterMark: 2 }), context.res);
  return true;
}
