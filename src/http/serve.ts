import { once } from "node:events";
import { createServer, type RequestListener, type Server } from "node:http";
import type { AddressInfo, ListenOptions, Server as NetServer, Socket } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { Server as TlsServer } from "node:tls";
import type { Container } from "../container/container.js";
import { Scope } from "../container/scope.js";
import { STARTS_LAST } from "../container/start.js";
import { check, type Rule } from "../errors/arguments.js";
import { processWide } from "../registry/process-wide.js";
import { type TypedToken, token } from "../registry/token.js";
import { A_SCOPE, trafficOf } from "./options.js";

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

/** The server that `serve` registered last. `all(HttpServer)` gives each. */
export const HttpServer: TypedToken<Listening> = processWide("HttpServer", () => token("HttpServer"));

const SERVABLE: Rule = [
  (value) => typeof (value as NetServer)?.listen === "function",
  "a Node server, a Fastify instance or an Express app",
];

/** How often a draining server looks for connections and requests that have finished. */
const SWEEP_MS = 10;

/**
 * Registers a server that listens once all else has started. On disposal it is the first to stop: it accepts
 * no more, and lets its requests finish. Give a function, and each fork makes a server of its own.
 */
export function serve(
  container: Container,
  server: Servable | ((container: Container) => Servable | PromiseLike<Servable>),
  options: ListenOptions,
): Container {
  check("The first argument of serve()", container, A_SCOPE);
  const isFactory = typeof server === "function" && !("listen" in server);
  if (!isFactory) check("The second argument of serve()", server, SERVABLE);
  check("The third argument of serve()", options, [
    (value) => "port" in Object(value) || "path" in Object(value),
    "{ port } or { path }",
  ]);
  return container.register(HttpServer as TypedToken<Binding>, {
    lifetime: "singleton",
    deps: [Scope],
    useAsyncFactory: async (owner) =>
      new Binding(isFactory ? await server(owner as Container) : (server as Servable), owner),
    start: Object.assign((binding: Binding) => binding.listen(options), { [STARTS_LAST]: true }),
    stop: (binding) => binding.drain(),
    dispose: (binding) => binding.cut(),
  });
}

class Binding implements Listening {
  readonly server: NetServer & Partial<Pick<Server, "closeIdleConnections">>;
  readonly #fastify: FastifyLike | undefined;
  readonly #container: Scope;
  readonly #sockets = new Set<Socket>();
  #closing: Promise<unknown> | undefined;
  #cut = false;

  constructor(source: Servable, container: Scope) {
    check("The server for serve()", source, SERVABLE);
    this.#container = container;
    this.#fastify = typeof source === "object" && "server" in source ? source : undefined;
    this.server =
      typeof source === "function" ? createServer(source) : (this.#fastify?.server ?? (source as NetServer));
    this.server.on("connection", this.#track);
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
  }

  async drain(): Promise<void> {
    this.#closing = Promise.resolve(
      this.#fastify?.close() ?? new Promise((resolve) => this.server.close(resolve)),
    );
    // A failure is reported below, once the requests are done.
    this.#closing.catch(() => {});
    const traffic = trafficOf(this.#container);
    // `close` drops only the connections that are idle at that moment, and never one that has sent nothing.
    while (!this.#cut && (this.#sockets.size > 0 || traffic.open > 0)) {
      this.server.closeIdleConnections?.();
      for (const socket of this.#sockets) if (socket.bytesRead === 0) socket.destroy();
      await sleep(SWEEP_MS);
    }
    await this.#closing;
  }

  /** Drops whatever a drain that timed out has left. A Fastify that never listened still has its hooks to run. */
  async cut(): Promise<void> {
    this.#cut = true;
    this.server.off("connection", this.#track);
    for (const socket of this.#sockets) socket.destroy();
    if (this.#closing === undefined) await this.#fastify?.close();
  }

  readonly #track = (socket: Socket): void => {
    this.#sockets.add(socket);
    socket.once("close", () => this.#sockets.delete(socket));
  };
}
