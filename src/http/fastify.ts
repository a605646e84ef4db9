// The adapter for Fastify.

import type { FastifyPluginCallback, FastifyReply, FastifyRequest } from "fastify";
import type { Scope } from "../container/scope.js";
import type { TypedToken } from "../registry/token.js";
import { RequestLife } from "./life.js";
import { gatewayFor, type RequestOptions } from "./options.js";
import { keepContext, watchResponse } from "./response.js";
import { tokens } from "./tokens.js";

declare module "fastify" {
  interface FastifyRequest {
    /** This request's scope. */
    scope: Scope;
  }
}

/** The request that a `"request"` scope belongs to. */
export const CurrentRequest = tokens.request as TypedToken<FastifyRequest>;

const LIFE = Symbol("life");
const WATCHED = Symbol("watched");

type Request = FastifyRequest & { [LIFE]?: RequestLife<FastifyRequest> | null };

interface RouteContext {
  handler: (request: Request, reply: FastifyReply) => unknown;
  [WATCHED]?: true;
}

/** Makes a Fastify plugin that gives each request a scope, as `request.scope`. */
export function scopePerRequest(
  container: Scope,
  options?: RequestOptions<FastifyRequest>,
): FastifyPluginCallback {
  const gateway = gatewayFor(container, options);
  const plugin: FastifyPluginCallback = (fastify, _options, done) => {
    if (!fastify.hasRequestDecorator(LIFE)) fastify.decorateRequest("scope").decorateRequest(LIFE, null);
    fastify.addHook("onRequest", (request: Request, reply, next) => {
      const life = new RequestLife<FastifyRequest>(gateway, request, request[LIFE]);
      request.scope = life.scope;
      request[LIFE] = life;
      watchResponse(life, reply.raw);
      // Fastify keeps the context for its own parsing, so only code that reads a body by itself needs this.
      if (request.method !== "GET") keepContext(life, request.raw);
      watchHandler(request);
      life.begin(() => next(), next as (error: unknown) => void);
    });
    done();
  };
  return Object.assign(plugin, {
    // The hook is for the routes of the instance that registers the plugin, not just for the plugin's own.
    [Symbol.for("skip-override")]: true,
    [Symbol.for("plugin-meta")]: { name: "scopewright", fastify: "5.x" },
  });
}

let contextKey: symbol | undefined;

/**
 * No hook fires when a handler ends, and `onRoute` misses routes declared before the plugin has loaded, so
 * the handler is wrapped where Fastify keeps it. Were that to move, the reply would stand in for the handler's end.
 */
function watchHandler(request: Request): void {
  contextKey ??= Object.getOwnPropertySymbols(request).find((key) => key.description === "fastify.context");
  const context = contextKey && (request as unknown as Record<symbol, RouteContext | undefined>)[contextKey];
  if (!context || context[WATCHED]) return;
  const { handler } = context;
  context[WATCHED] = true;
  context.handler = (current, reply) => {
    const life = current[LIFE];
    return life ? life.handle(() => handler(current, reply), passesHooks) : handler(current, reply);
  };
}

/** A payload goes on through the `onSend` hooks to `end`. A stream for a client that has left never gets there. */
function passesHooks(payload: unknown): boolean {
  const body = payload as { pipe?: unknown; getReader?: unknown; arrayBuffer?: unknown } | null | undefined;
  return body !== undefined && typeof (body?.pipe ?? body?.getReader ?? body?.arrayBuffer) !== "function";
}
