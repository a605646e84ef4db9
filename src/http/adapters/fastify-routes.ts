// Sees what Fastify has no hook for: the end of a route's handler.

import type { FastifyReply, FastifyRequest } from "fastify";
import { internalKey } from "../internals.js";
import { commitOf } from "../request/commit.js";
import type { Conduct } from "../request/injected.js";
import type { RequestLife } from "../request/life.js";

export const REQUEST_LIFE = Symbol.for("scopewright.fastifyLife");
const WATCHED = Symbol.for("scopewright.watched");

export function lifeOf(request: unknown): RequestLife | undefined {
  return (request as { [REQUEST_LIFE]?: RequestLife | null } | undefined)?.[REQUEST_LIFE] ?? undefined;
}

interface RouteContext {
  handler: (request: FastifyRequest, reply: FastifyReply) => unknown;
  [WATCHED]?: true;
}

let contextKey: symbol | undefined;

/**
 * No hook fires when a handler ends, and `onRoute` misses routes declared before the plugin has loaded, so
 * the handler is wrapped where Fastify keeps it. Were that to move, the reply would stand in for the handler's end.
 */
export function watchHandler(request: FastifyRequest): void {
  contextKey ??= internalKey(request, "fastify.context");
  const context = contextKey && (request as object as Record<symbol, RouteContext | undefined>)[contextKey];
  if (!context || context[WATCHED] || typeof context.handler !== "function") return;
  const { handler } = context;
  context[WATCHED] = true;
  if ("~injected" in handler) return;
  context.handler = (current, reply) => {
    const life = lifeOf(current);
    if (life === undefined) return handler(current, reply);
    return life.handle(
      () =>
        life.work === "due" ? commitAfter(handler(current, reply), life, reply) : handler(current, reply),
      passesHooks,
    );
  };
}

/** An `injected` hook has left its commit to this handler. One that replies by itself leaves it to the request's end. */
function commitAfter(result: unknown, life: RequestLife, reply: FastifyReply): unknown {
  if (result === undefined || result === reply) return result;
  return Promise.resolve(result).then(async (payload) => {
    if (life.work !== "due" || reply.sent || payload instanceof Error || reply.statusCode >= 400)
      return payload;
    life.work = "committed";
    await commitOf(life.scope);
    return payload;
  });
}

/** A reply is a thenable that never settles once the client has left, and so nor does a handler that returns it. */
export function watchReply(reply: FastifyReply): void {
  // biome-ignore lint/suspicious/noThenProperty: it is a thenable already
  if (typeof reply.then === "function") reply.then = parkUntilSent;
}

function parkUntilSent(this: FastifyReply, fulfilled: () => void, rejected?: (error: Error) => void): void {
  const park = (isParked: boolean): void => {
    for (let life = lifeOf(this.request); life; life = life.outer) {
      life.isParked = isParked;
      life.closeIfDone();
    }
  };
  const resume =
    <T>(callback: (value: T) => void) =>
    (value: T): void => {
      park(false);
      callback(value);
    };
  park(true);
  Object.getPrototypeOf(this).then.call(this, resume<void>(fulfilled), rejected && resume(rejected));
}

/** A payload goes on through the `onSend` hooks to `end`. A stream for a client that has left never gets there. */
function passesHooks(payload: unknown): boolean {
  const body = payload as { pipe?: unknown; getReader?: unknown; arrayBuffer?: unknown } | null | undefined;
  return body !== undefined && typeof (body?.pipe ?? body?.getReader ?? body?.arrayBuffer) !== "function";
}

export function conductOf(reply: FastifyReply | undefined): Conduct {
  return {
    verdict(result, wasAwaited) {
      // Fastify takes a returned error as a thrown one.
      if (result instanceof Error) return "fail";
      const repliesFromCallback =
        !wasAwaited && (result === undefined || result === reply) && reply?.sent === false;
      return repliesFromCallback ? "defer" : "commit";
    },
    reply,
    hasReplied: () => !reply || reply.sent || reply.raw.headersSent,
    repliesLater: passesHooks,
  };
}
