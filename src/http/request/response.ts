// Follows a `node:http` request and response on behalf of their scope.

import type { EventEmitter } from "node:events";
import type { IncomingMessage, ServerResponse } from "node:http";
import type { Readable } from "node:stream";
import type { RequestLife } from "./life.js";

/** Makes room for one listener of ours, which could otherwise be the one that makes Node warn of a leak. */
export function withRoom<Emitter extends EventEmitter>(emitter: Emitter): Emitter {
  // A limit of 0 means none, and a test's stand-in may have no such method.
  const limit = emitter.getMaxListeners?.();
  if (limit > 0) emitter.setMaxListeners(limit + 1);
  return emitter;
}

/** Tells a request's life what becomes of its `node:http` response. Only `close` fires however that ends. */
export function watchResponse(
  life: RequestLife,
  response: ServerResponse & { stream?: { destroyed: boolean } },
): void {
  const closed = (): void => {
    // On HTTP/2, a stream that was reset counts as finished too.
    if (response.writableFinished && response.writableEnded)
      life.bodyEnded(response.statusCode, response.listenerCount("close") === 1);
    else abandoned(life, response);
  };
  life.work.response = response;
  keepSocketContext(life, response.req);
  // The client may have left during an earlier hook. An HTTP/2 response tells of that only through its stream.
  if (response.destroyed || response.stream?.destroyed) closed();
  else if (response.socket !== null) withRoom(response).on("close", closed);
  else watchQueued(response, closed);
}

/** For each connection, what to call when it closes. One listener serves them all, however many requests are queued. */
const queues = new WeakMap<object, Set<() => void>>();

/** A pipelined response has no socket until its turn, and hears nothing if the connection drops before that. */
function watchQueued(response: ServerResponse, closed: () => void): void {
  const { socket } = response.req;
  const queue = queues.get(socket) ?? new Set();
  if (!queues.has(socket)) {
    queues.set(socket, queue);
    withRoom(socket).once("close", () => {
      for (const each of queue) each();
    });
  }
  const either = (): unknown => queue.delete(either) && closed();
  queue.add(either);
  withRoom(response).on("close", either);
  if (socket.destroyed) either();
}

function abandoned(life: RequestLife, response: ServerResponse): void {
  const { req: request } = response;
  // Its `close` is still to come, and Fastify's `onRequestAbort` runs on that.
  keepContext(life, request);
  life.clientLeft();
  // A WebSocket's handshake is written to the socket, past the response.
  const isUpgraded =
    request.headers.upgrade &&
    (request as { upgrade?: boolean }).upgrade !== false &&
    request.socket?.bytesWritten !== 0;
  // A reply that is held only looks as if it had been sent.
  if ((response.headersSent && typeof life.work.reply !== "object") || isUpgraded) {
    life.replied();
    return;
  }
  // No event tells of a reply to a closed connection, and that reply is the only sign that a callback is done.
  const { end } = response;
  response.end = function (this: ServerResponse, ...args: Parameters<typeof end>) {
    life.replied();
    return end.apply(this, args);
  } as typeof end;
  // A stream never gets as far as `end`.
  for (const event of ["pipe", "unpipe"]) response.once(event, () => life.replied());
  // Nor does a body parser that begins after the request has closed, since it waits for events that are past.
  request.on?.("newListener", (event) => event === "data" && request.closed && life.replied());
}

/** Events of a request or response come from its connection, so their listeners would lose the current scope. */
export function keepContext(life: RequestLife, ...emitters: Pick<EventEmitter, "emit">[]): void {
  if (!life.keepsContext) return;
  for (const emitter of emitters) {
    const emit = emitter.emit.bind(emitter) as (...args: unknown[]) => boolean;
    emitter.emit = (...args: unknown[]): boolean => life.enter(() => emit(...args));
  }
}

export function keepReadContext(life: RequestLife, stream: Readable): void {
  const { read } = stream;
  stream.read = (size) => life.enter(() => read.call(stream, size));
}

/** For each connection, the last request that asked to upgrade it. */
const upgrades = new WeakMap<object, RequestLife>();

/** A WebSocket's events come from its connection. One that refuses the upgrade goes on to serve other requests. */
export function keepSocketContext(life: RequestLife, request: IncomingMessage | undefined): void {
  if (!life.keepsContext || !request?.headers?.upgrade || !request.socket) return;
  const { socket } = request;
  if (!upgrades.has(socket)) {
    const emit = socket.emit.bind(socket) as (...args: unknown[]) => boolean;
    socket.emit = (...args: unknown[]): boolean => {
      const last = upgrades.get(socket) as RequestLife;
      return last.phase === "closed" ? emit(...args) : last.enter(() => emit(...args));
    };
  }
  upgrades.set(socket, life);
}
