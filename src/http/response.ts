// Follows a `node:http` request and response on behalf of their scope.

import type { IncomingMessage, ServerResponse } from "node:http";
import type { RequestLife } from "./life.js";

/** Tells a request's life what becomes of its `node:http` response. Only `close` fires however that ends. */
export function watchResponse<Request>(life: RequestLife<Request>, response: ServerResponse): void {
  const closed = (): void => {
    // On HTTP/2, a stream that was reset counts as finished too.
    if (response.writableFinished && response.writableEnded)
      life.bodyEnded(response.listenerCount("close") === 1);
    else abandoned(life, response);
  };
  if (response.destroyed) closed();
  else if (response.socket !== null) response.on("close", closed);
  else watchQueued(response, closed);
}

/** A pipelined response has no socket until its turn, and hears nothing if the connection drops before that. */
function watchQueued(response: ServerResponse, closed: () => void): void {
  const { socket } = response.req;
  const either = (): void => {
    socket.off("close", either);
    response.off("close", either);
    closed();
  };
  response.on("close", either);
  if (socket.destroyed) either();
  else socket.on("close", either);
}

function abandoned<Request>(life: RequestLife<Request>, response: ServerResponse): void {
  life.clientLeft();
  if (response.headersSent) {
    life.replied();
    return;
  }
  // No event tells of a reply to a closed connection, and that reply is the only sign that a callback is done.
  const { end } = response;
  response.end = function (this: ServerResponse, ...args: Parameters<typeof end>) {
    life.replied();
    return end.apply(this, args);
  } as typeof end;
}

/** Events of a request or response come from its connection, so their listeners would lose the current scope. */
export function keepContext<Request>(
  life: RequestLife<Request>,
  ...emitters: (IncomingMessage | ServerResponse)[]
): void {
  if (!life.keepsContext) return;
  for (const emitter of emitters) {
    const emit = emitter.emit.bind(emitter) as (...args: unknown[]) => boolean;
    emitter.emit = (...args: unknown[]): boolean => life.enter(() => emit(...args));
  }
}
