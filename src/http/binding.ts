// Makes a server listen, and drains it.

import { once } from "node:events";
import { createServer, type RequestListener, type Server, type ServerResponse } from "node:http";
import type { Http2Session } from "node:http2";
import type { AddressInfo, ListenOptions, Server as NetServer, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Server as TlsServer } from "node:tls";
import type { Traffic } from "./options.js";

/** The part of a Fastify instance that `serve` uses. */
export interface FastifyLike {
  readonly server: NetServer;
  listen(options: ListenOptions): PromiseLike<unknown>;
  close(): PromiseLike<unknown>;
}

/** A Node server, a Fastify instance or an Express app. */
export type Servable = NetServer | FastifyLike | (RequestListener & { listen: unknown });

/** A server that is tied to a container. */
export interface Listening {
  readonly server: NetServer;
  /** Where it listens, such as `http://127.0.0.1:3000`, or its socket's path. Empty while it does not. */
  readonly url: string;
}

/** How often a draining server looks for connections and requests that have finished. */
const SWEEP_MS = 10;

type Connection = Socket & { _httpMessage?: ServerResponse | null };

/** One server's listening and draining. */
export class Binding implements Listening {
  readonly server: NetServer & Partial<Pick<Server, "closeIdleConnections">>;
  readonly #fastify: FastifyLike | undefined;
  readonly #traffic: Traffic;
  readonly #sockets = new Set<Connection>();
  readonly #sessions = new Set<Http2Session>();
  readonly #listeners = Object.entries({
    connection: tracker(this.#sockets),
    secureConnection: tracker(this.#sockets),
    session: tracker(this.#sessions),
  });
  #closing: Promise<unknown> | undefined;
  #cut = false;

  constructor(source: Servable, traffic: Traffic) {
    this.#traffic = traffic;
    this.#fastify = typeof source === "object" && "server" in source ? source : undefined;
    this.server =
      typeof source === "function" ? createServer(source) : (this.#fastify?.server ?? (source as NetServer));
    for (const [event, listener] of this.#listeners) this.server.on(event, listener);
  }

  get url(): string {
    const bound = this.server.address() as AddressInfo | string | null;
    if (bound === null || typeof bound === "string") return bound ?? "";
    const host = bound.family === "IPv6" ? `[${bound.address}]` : bound.address;
    return `${this.server instanceof TlsServer ? "https" : "http"}://${host}:${bound.port}`;
  }

  async listen(options: ListenOptions): Promise<void> {
    await (this.#fastify
      ? this.#fastify.listen({ ...options })
      : once(this.server.listen(options), "listening"));
    this.#traffic.accepting++;
  }

  async drain(): Promise<void> {
    const { server } = this;
    const traffic = this.#traffic;
    traffic.accepting--;
    // Node takes a connection for idle once `end` has been called, though its response may be far from flushed.
    const closeIdle = server.closeIdleConnections?.bind(server);
    server.closeIdleConnections = () => {
      if (![...this.#sockets].some((socket) => socket._httpMessage?.writableEnded)) closeIdle?.();
    };
    this.#closing = Promise.resolve(
      this.#fastify?.close() ?? new Promise((resolve) => server.close(resolve)),
    );
    // A failure is reported below, once the requests are done.
    this.#closing.catch(() => {});
    // Requests that have outlived their connections are left to the last server, since until then more may come.
    while (!this.#cut && (this.#sockets.size > 0 || (traffic.open > 0 && traffic.accepting === 0))) {
      this.#sweep();
      await sleep(SWEEP_MS);
    }
    await this.#closing.finally(() => delete server.closeIdleConnections);
  }

  /** `close` drops only the connections that are idle at that moment, and never one that has sent nothing. */
  #sweep(): void {
    this.server.closeIdleConnections?.();
    for (const session of this.#sessions) session.close();
    for (const socket of this.#sockets) {
      if (socket._httpMessage) socket._httpMessage.shouldKeepAlive = false;
      else if (socket.bytesRead === 0) socket.destroy();
    }
  }

  /** Drops whatever a drain that timed out has left. A Fastify that never listened still has its hooks to run. */
  async cut(): Promise<void> {
    this.#cut = true;
    for (const [event, listener] of this.#listeners) this.server.off(event, listener);
    for (const socket of this.#sockets) socket.destroy();
    if (this.#closing === undefined) await this.#fastify?.close();
  }
}

function tracker<T extends Socket | Http2Session>(open: Set<T>): (item: T) => void {
  return (item) => {
    open.add(item);
    (item as Socket).once("close", () => open.delete(item));
  };
}
