// Ways to wait that go on working when a test has faked the timers.

import { after } from "../lifecycle/deadline.js";
import type { Traffic } from "./request/options.js";

/** Not everything that a drain waits for has an event, so it also looks this often. */
const POLL_MS = 10;

/** Resolves when `isOver` holds. It is asked again whenever the traffic changes. */
export function until(traffic: Traffic, isOver: () => boolean): Promise<void> {
  return new Promise((resolve) => {
    let cancel: (() => void) | undefined;
    const look = (): void => {
      cancel?.();
      if (!isOver()) cancel = after(POLL_MS, look);
      else if (traffic.watchers?.delete(look)) resolve();
    };
    traffic.watchers ??= new Set();
    traffic.watchers.add(look);
    look();
  });
}

export function notify({ watchers }: Traffic): void {
  if (watchers) for (const look of watchers) look();
}

/** Calls back in a later task, when the pending promises and ticks have run. */
export function nextTask(callback: () => void): void {
  // A worker's runtime may have no channels, or tie each to a request.
  if (typeof MessageChannel === "undefined" || "WebSocketPair" in globalThis) {
    setTimeout(callback);
    return;
  }
  const { port1, port2 } = new MessageChannel();
  (port1 as { onmessage?: unknown }).onmessage = (): void => {
    port1.close();
    callback();
  };
  port2.postMessage(undefined);
}

interface Closing {
  close(callback?: (error?: Error) => void): unknown;
}

/** Makes the server's next `close` call back only once `wait` is over too. */
export function delayClose(server: Closing, wait: () => Promise<unknown>): void {
  const { close } = server;
  server.close = (callback) => {
    server.close = close;
    return server.close((error) => wait().then(() => callback?.(error)));
  };
}
