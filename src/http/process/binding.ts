// Makes a server listen, and drains it.

import { once } from "node:events";
import { createServer, type RequestListener, type Server, type ServerResponse } from "node:http";
import type { Http2Session } from "node:http2";
import type { AddressInfo, ListenOptions, Server as NetServer, Socket } from "node:net";
import { Server as TlsServer } from "node:tls";
import type { Scope } from "../../container/scope.js";
import { internalOf } from "../internals.js";
import { type Traffic, trafficOf } from "../request/options.js";
import { withRoom } from "../request/response.js";
import { delayClose, notify, until } from "../waiting.js";

/** The part of a Fastify instance that `serve` uses. */
export interface FastifyLike {
  readonly server: NetServer;
  listen(options: ListenOptions): PromiseLike<unknown>;
  close(): PromiseLike<unknown>;
}

/** The part of a Koa app that `serve` uses. */
export interface KoaLike {
  readonly listen: unknown;
  callback(): RequestListener;
}

/** A Node server, a Fastify instance, an Express app or a Koa app. */
export type Servable = NetServer | FastifyLike | KoaLike | (RequestListener & { listen: unknown });

/** A server that is tied to a container. */
export interface Listening {
  readonly server: NetServer;
  /** Where it listens, such as `http://127.0.0.1:3000`, or its socket's path. Empty while it does not. */
  readonly url: string;
}

type Connection = Socket & { _httpMessage?: ServerResponse | null };

type Closable = NetServer & Partial<Pick<Server, "closeIdleConnections">>;

/** One server's listening and draining. */
export class Binding implements Listening {
  readonly server: Closable;
  readonly source: Servable;
  readonly owner: Scope;
  readonly #fastify: (FastifyLike & { ready?(): PromiseLike<unknown> }) | undefined;
  readonly #traffic: Traffic;
  /** The server, and any that Fastify has opened for the other addresses of localhost. */
  readonly #servers: Closable[] = [];
  readonly #sockets = new Set<Connection>();
  readonly #sessions = new Set<Http2Session>();
  readonly #listeners = Object.entries({
    connection: tracker(this.#sockets, () => this.#changed()),
    secureConnection: tracker(this.#sockets, () => this.#changed()),
    session: tracker(this.#sessions, () => this.#changed()),
  });
  /** The responses under way whose end the drain is listening for. */
  readonly #awaited = new WeakSet<ServerResponse>();
  #closing: Promise<unknown> | undefined;
  #cut = false;
  /** When the drain may begin, by `performance.now()`. */
  #drainAt = 0;
  /** Set while the drain is being put off. */
  #drainNow: (() => void) | undefined;

  constructor(source: Servable, owner: Scope) {
    this.source = source;
    this.owner = owner;
    this.#traffic = trafficOf(owner);
    this.#fastify =
      typeof source === "object" && "server" in source && !("callback" in source) ? source : undefined;
    const listener =
      typeof source === "function" ? source : "callback" in source ? source.callback() : undefined;
    this.server = listener ? createServer(listener) : (this.#fastify?.server ?? (source as NetServer));
    this.#track(this.server);
  }

  get url(): string {
    const bound = this.server.address() as AddressInfo | string | null;
    if (bound === null || typeof bound === "string") return bound ?? "";
    const host = bound.family === "IPv6" ? `[${bound.address}]` : bound.address;
    return `${this.server instanceof TlsServer ? "https" : "http"}://${host}:${bound.port}`;
  }

  /** `check` runs once every route is in place. */
  async listen(options: ListenOptions, check: () => void): Promise<void> {
    const fastify = this.#fastify;
    await fastify?.ready?.();
    check();
    await (fastify ? fastify.listen({ ...options }) : once(this.server.listen(options), "listening"));
    // Fastify has no public way to these. Without them, their connections are left to Fastify.
    for (const server of internalOf<Closable[]>(fastify ?? {}, "fastify.serverBindings") ?? [])
      this.#track(server);
    this.#traffic.accepting++;
  }

  /** The delay counts from the signal, so that those of several servers do not add up. */
  delayDrain(stopping: AbortSignal, delay: number): void {
    stopping.addEventListener("abort", () => {
      this.#drainAt = performance.now() + delay;
    });
  }

  stop(): Promise<void> {
    const delay = this.#drainAt - performance.now();
    if (delay <= 0) return this.#drain();
    return new Promise((resolve) => {
      const timer = setTimeout(() => this.#drainNow?.(), delay);
      this.#drainNow = () => {
        clearTimeout(timer);
        this.#drainNow = undefined;
        resolve(this.#drain());
      };
    });
  }

  async #drain(): Promise<void> {
    const traffic = this.#traffic;
    traffic.accepting--;
    for (const server of this.#servers) {
      // Node takes a connection for idle once `end` has been called, though its response may be far from flushed.
      const closeIdle = server.closeIdleConnections?.bind(server);
      server.closeIdleConnections = () => {
        if (![...this.#sockets].some((socket) => socket._httpMessage?.writableEnded)) closeIdle?.();
      };
    }
    for (const server of this.#servers.slice(1)) server.close(() => {});
    // Requests that have outlived their connections are left to the last server, since until then more may come.
    const isOver = (): boolean =>
      this.#cut || (this.#sockets.size === 0 && (traffic.open === 0 || traffic.accepting > 0));
    // Fastify runs its `onClose` hooks when its server has closed, and they may close what a request still uses.
    if (this.#fastify) delayClose(this.server, () => drained);
    this.#closing = Promise.resolve(
      this.#fastify?.close() ?? new Promise((resolve) => this.server.close(resolve)),
    );
    // A failure is reported below, once the requests are done.
    this.#closing.catch(() => {});
    const drained = until(traffic, () => this.#sweep() ?? isOver());
    await drained;
    await this.#closing.finally(() => {
      for (const server of this.#servers) delete server.closeIdleConnections;
    });
  }

  /** Drops whatever a drain that timed out has left. A Fastify that never listened still has its hooks to run. */
  async cut(): Promise<void> {
    this.#drainNow?.();
    this.#cut = true;
    for (const server of this.#servers)
      for (const [event, listener] of this.#listeners) server.off(event, listener);
    for (const socket of this.#sockets) socket.destroy();
    this.#changed();
    if (this.#closing === undefined) await this.#fastify?.close();
  }

  #track(server: Closable): void {
    this.#servers.push(server);
    for (const [event, listener] of this.#listeners) server.on(event, listener);
  }

  #changed(): void {
    if (this.#closing) notify(this.#traffic);
  }

  /** `close` drops only the connections that are idle at that moment, and never one that has sent nothing. */
  #sweep(): undefined {
    for (const server of this.#servers) server.closeIdleConnections?.();
    for (const session of this.#sessions) session.close();
    for (const socket of this.#sockets) {
      const response = socket._httpMessage;
      if (response && !this.#awaited.has(response)) {
        response.shouldKeepAlive = false;
        this.#awaited.add(withRoom(response).once("close", () => this.#changed()));
      } else if (!response && socket.bytesRead === 0) socket.destroy();
    }
  }
}

function tracker<T extends Socket | Http2Session>(open: Set<T>, onClose: () => void): (item: T) => void {
  return (item) => {
    open.add(item);
    withRoom(item as Socket).once("close", () => open.delete(item) && onClose());
  };
}
