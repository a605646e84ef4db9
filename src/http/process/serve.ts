// `serve`: registers a server, so that it starts last and stops first.

import type { ListenOptions, Server as NetServer } from "node:net";
import type { Container } from "../../container/container.js";
import { STARTS_LAST } from "../../container/launch.js";
import { Scope } from "../../container/scope.js";
import { StopSignal } from "../../container/stop-signal.js";
import { A_DURATION, check, type Rule } from "../../errors/arguments.js";
import { EXTRA_TIME } from "../../lifecycle/deadline.js";
import { processWide } from "../../registry/process-wide.js";
import { type TypedToken, token } from "../../registry/token.js";
import { checkHandlers } from "../request/mounted.js";
import { A_CONTAINER } from "../request/options.js";
import { Binding, type Listening, type Servable } from "./binding.js";

/** The server that `serve` registered last. `all(HttpServer)` gives each. */
export const HttpServer: TypedToken<Listening> = processWide("HttpServer", () => token("HttpServer"));

/** Options of `serve`: those of Node's `listen`, and one more. */
export interface ServeOptions extends ListenOptions {
  /** Milliseconds to go on serving after `StopSignal` has fired, so that a load balancer can see the readiness route fail. */
  readonly drainDelay?: number;
}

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
  options: ServeOptions,
): Container {
  check("The first argument of serve()", container, A_CONTAINER);
  const isFactory = typeof server === "function" && !("listen" in server);
  if (!isFactory) check("The second argument of serve()", server, SERVABLE);
  check("The third argument of serve()", options, [
    (value) => "port" in Object(value) || "path" in Object(value),
    "{ port } or { path }",
  ]);
  const { drainDelay = 0, ...listenOptions } = options;
  check("serve(): drainDelay", drainDelay, [
    (value) => A_DURATION[0](value) && drainDelay < 2 ** 31,
    A_DURATION[1],
  ]);
  return container.register(HttpServer as TypedToken<Binding>, {
    lifetime: "singleton",
    deps: [Scope],
    async useAsyncFactory(owner) {
      const source = isFactory ? await server(owner as Container) : (server as Servable);
      check("The server for serve()", source, SERVABLE);
      const binding = new Binding(source, owner);
      if (drainDelay > 0) binding.delayDrain(owner.resolve(StopSignal), drainDelay);
      return binding;
    },
    start: Object.assign(
      (binding: Binding) => binding.listen(listenOptions, () => checkHandlers(binding.owner, binding.source)),
      { [STARTS_LAST]: true },
    ),
    stop: Object.assign((binding: Binding) => binding.stop(), { [EXTRA_TIME]: drainDelay }),
    dispose: (binding) => binding.cut(),
  });
}
