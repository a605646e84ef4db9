// Sees what Fastify has no hook for: the end of a route's handler, and a reply before any plugin has changed it.

import type { ServerResponse } from "node:http";
import type { FastifyReply, FastifyRequest } from "fastify";
import { isPromise } from "../../lifecycle/hooks.js";
import { internalKey } from "../internals.js";
import { guardResponse, holdReply, OF_THE_REPLY } from "../request/guard.js";
import type { Conduct } from "../request/injected.js";
import { type Hold, isLife, type RequestLife } from "../request/life.js";
import { markOf } from "../request/mounted.js";

export const REQUEST_LIFE = Symbol.for("scopewright.fastifyLife");
const WATCHED = Symbol.for("scopewright.watchedRoute");
const GUARDED = Symbol.for("scopewright.guardedRoute");

/** It may be another version's. */
export function lifeOf(request: unknown): RequestLife | undefined {
  return (request as { [REQUEST_LIFE]?: RequestLife | null } | undefined)?.[REQUEST_LIFE] ?? undefined;
}

type Hook = (request: FastifyRequest, reply: FastifyReply, done: (error?: unknown) => void) => unknown;

interface RouteContext {
  handler: (request: FastifyRequest, reply: FastifyReply) => unknown;
  onSend: readonly unknown[] | null;
  onResponse: readonly Hook[] | null;
  [WATCHED]?: true;
  [GUARDED]?: true;
}

let contextKey: symbol | undefined;

/** Where Fastify keeps a route's handler and hooks. `onRoute` would miss routes declared before the plugin has loaded. */
function contextOf(request: FastifyRequest): RouteContext | undefined {
  contextKey ??= internalKey(request, "fastify.context");
  return contextKey && (request as object as Record<symbol, RouteContext | undefined>)[contextKey];
}

export function watchRoute(request: FastifyRequest, reply: FastifyReply): void {
  const context = contextOf(request);
  if (!context || context[WATCHED] || typeof context.handler !== "function") return;
  context[WATCHED] = true;
  watchReplies(Object.getPrototypeOf(reply));
  const { handler, onResponse } = context;
  const last = onResponse?.findLastIndex(markOf) ?? -1;
  if (last > 0)
    context.onResponse = (onResponse as Hook[]).map((hook, index) => (index < last ? holding(hook) : hook));
  if (markOf(handler)) return;
  context.handler = (current, reply) => {
    const life = lifeOf(current);
    if (!isLife(life)) return handler(current, reply);
    return life.handle(
      () =>
        life.work.state === "due"
          ? commitAfter(handler(current, reply), life, reply)
          : handler(current, reply),
      passesHooks,
    );
  };
}

/** Keeps the scope through an `onResponse` hook, for the `injected` one that comes after it. */
function holding(hook: Hook): Hook {
  return (request, reply, done) => {
    const life = lifeOf(request);
    if (!isLife(life)) return hook(request, reply, done);
    let hold: Hold | undefined = life.take();
    const end = (): void => {
      if (hold) life.letGo(hold, false);
      hold = undefined;
    };
    try {
      const result = hook(request, reply, (error) => {
        end();
        done(error);
      });
      if (isPromise(result)) result.then(end, end);
      return result;
    } catch (error) {
      end();
      throw error;
    }
  };
}

/** An `injected` hook has left its commit to this handler. One that replies by itself leaves it to that reply. */
function commitAfter(result: unknown, { work }: RequestLife, reply: FastifyReply): unknown {
  if (result === undefined || result === reply) return result;
  return Promise.resolve(result).then(async (payload) => {
    const isSuccess = !reply.sent && !(payload instanceof Error) && reply.statusCode < 400;
    if (work.state === "due" && isSuccess) await work.commit();
    // Fastify would send again, if a reply that was held is still in an `onSend` hook.
    return payload === undefined && work.reply === "sent" ? reply : payload;
  });
}

/** A reply is a thenable that never settles once the client has left, and so nor does a handler that returns it. */
function watchReplies(prototype: Pick<FastifyReply, "then">): void {
  const { then } = prototype;
  if (typeof then !== "function" || WATCHED in then) return;
  function park(this: FastifyReply, fulfilled: () => void, rejected: (error: Error) => void): void {
    const life = lifeOf(this.request);
    const hold = life?.newest;
    const isRunning = hold !== undefined && life?.holds.includes(hold);
    // Only a handler that the commit waits for may take a held reply for sent.
    if (!isRunning && isLife(life) && life.work.whenUnheld(() => then.call(this, fulfilled, rejected)))
      return;
    if (!isRunning || this.sent) {
      then.call(this, fulfilled, rejected);
      return;
    }
    hold.wake = () => {
      hold.wake = undefined;
      fulfilled();
    };
    then.call(this, hold.wake, rejected);
    for (let each = life; each; each = each.outer) each.closeIfDone();
  }
  // biome-ignore lint/suspicious/noThenProperty: it is a thenable already
  prototype.then = Object.assign(park, { [WATCHED]: true });
}

/** A route gets the hook when one of its requests first has work. */
export function guardReply(life: RequestLife<FastifyRequest>): void {
  // Fastify sends no error for a reply that has gone past it.
  const response = life.work.response as ServerResponse;
  guardResponse(life, { discard: () => response.headersSent || response.writeHead(500).end() });
  const context = contextOf(life.request);
  if (!context || context[GUARDED]) return;
  context[GUARDED] = true;
  // Compression, further on, would make a stream of it.
  context.onSend = [waitForCommit, ...(context.onSend ?? [])];
}

function waitForCommit(
  request: FastifyRequest,
  reply: FastifyReply,
  payload: unknown,
  done: () => void,
): void {
  const pass = (life: RequestLife | undefined): void => {
    if (!isLife(life) || isStream(payload)) done();
    else if (!life.work.isAhead(reply.statusCode)) pass(life.outer);
    else {
      holdReply(life, {
        send: () => pass(life.outer),
        raise: (error) =>
          reply.send(error instanceof Error ? error : new Error("The commit failed.", { cause: error })),
        discard: () => OF_THE_REPLY.map((name) => reply.removeHeader(name)),
      });
    }
  };
  pass(lifeOf(request));
}

function isStream(payload: unknown): boolean {
  const body = payload as { pipe?: unknown; getReader?: unknown; arrayBuffer?: unknown } | null | undefined;
  return typeof (body?.pipe ?? body?.getReader ?? body?.arrayBuffer) === "function";
}

/** A payload goes on through the `onSend` hooks to `end`. A stream for a client that has left never gets there. */
function passesHooks(payload: unknown): boolean {
  return payload !== undefined && !isStream(payload);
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
