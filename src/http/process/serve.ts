// `serve`: registers a server, so that it starts last and stops first.

import type { ListenOptions, Server as NetServer } from "node:net";
import type { Container } from "../../container/container.js";
import { STARTS_LAST } from "../../container/launch.js";
import { Scope } from "../../container/scope.js";
import { check, type Rule } from "../../errors/arguments.js";
import { processWide } from "../../registry/process-wide.js";
import { type TypedToken, token } from "../../registry/token.js";
import { checkHandlers } from "../request/mounted.js";
import { A_CONTAINER } from "../request/options.js";
import { Binding, type Listening, type Servable } from "./binding.js";

/** The server that `serve` registered last. `all(HttpServer)` gives each. */
export const HttpServer: TypedToken<Listening> = processWide("HttpServer", () => token("HttpServer"));

const SERVABLE: Rule = [
  (value) => typeof (value as NetServer)?.listen === "function",
  "a Node server, a Fastify instance, an Express app or a Koa app",
];

/**
 * Registers a server that listens once all else has started. On disposal it is the first to stop: it accepts
 * no more, and lets its requests finish. Give a function, and each fork makes a server of its own.
 */
export function serve(
  container: Container,
  server: Servable | ((container: Container) => Servable | PromiseLike<Servable>),
  options: ListenOptions,
): Container {
  check("The first argument of serve()", container, A_CONTAINER);
  const isFactory = typeof server === "function" && !("listen" in server);
  if (!isFactory) check("The second argument of serve()", server, SERVABLE);
  check("The third argument of serve()", options, [
    (value) => "port" in Object(value) || "path" in Object(value),
    "{ port } or { path }",
  ]);
  return container.register(HttpServer as TypedToken<Binding>, {
    lifetime: "singleton",
    deps: [Scope],
    async useAsyncFactory(owner) {
      const source = isFactory ? await server(owner as Container) : (server as Servable);
      check("The server for serve()", source, SERVABLE);
      return new Binding(source, owner);
    },
    start: Object.assign(
      (binding: Binding) => binding.listen(options, () => checkHandlers(binding.owner, binding.source)),
      { [STARTS_LAST]: true },
    ),
    stop: (binding) => binding.drain(),
    dispose: (binding) => binding.cut(),
  });
}
