// The adapter for Fastify.

import type * as F from "fastify";
import type { FastifyInstance, FastifyPluginCallback, FastifyReply, FastifyRequest } from "fastify";
import type { Scope } from "../../container/scope.js";
import { after } from "../../lifecycle/deadline.js";
import { isPromise } from "../../lifecycle/hooks.js";
import type { TypedToken } from "../../registry/token.js";
import { type Conduct, type Dependencies, type Injected, InjectedHandler } from "../request/injected.js";
import { isLife, RequestLife } from "../request/life.js";
import { type Handler, type Mount, markOf, noteMount } from "../request/mounted.js";
import { type AdapterSettings, type RequestOptions, settingsFor } from "../request/options.js";
import { keepContext, watchResponse } from "../request/response.js";
import { tokens } from "../request/tokens.js";
import { delayClose, until } from "../waiting.js";
import { conductOf, guardReply, lifeOf, REQUEST_LIFE, watchRoute } from "./fastify-routes.js";
import { named } from "./named.js";

declare module "fastify" {
  interface FastifyRequest {
    /** This request's scope. */
    scope: Scope;
  }
}

/** The request that a `"request"` scope belongs to. */
export const CurrentRequest = tokens.request as TypedToken<FastifyRequest>;

/** The key under which an instance, and so each plugin inside it, has its `Mount`. */
const MOUNT = Symbol.for("scopewright.mount");

/** The handlers that routes have been given, with each route's instance, by the server of that instance. */
const routed = new WeakMap<object, [instance: FastifyInstance & { [MOUNT]?: Mount }, Handler][]>();

/** Makes a Fastify plugin that gives each request a scope, as `request.scope`. */
export function scopePerRequest(
  container: Scope,
  options?: RequestOptions<FastifyRequest>,
): FastifyPluginCallback {
  const settings = settingsFor(container, options, { guard: guardReply });
  const mount = noteMount("fastify", settings);
  const plugin: FastifyPluginCallback = (fastify, _options, done) => {
    if (!fastify.hasRequestDecorator("scope")) fastify.decorateRequest("scope");
    if (!fastify.hasRequestDecorator(REQUEST_LIFE)) fastify.decorateRequest(REQUEST_LIFE, null);
    Object.defineProperty(fastify, MOUNT, { value: mount, configurable: true });
    const onRequest: F.onRequestHookHandler = (request, reply, next) => {
      const life = new RequestLife<FastifyRequest>(settings, request, lifeOf(request));
      request.scope = life.scope;
      (request as { [REQUEST_LIFE]?: RequestLife })[REQUEST_LIFE] = life;
      watchResponse(life, reply.raw);
      // Fastify keeps the context for its own parsing, so only code that reads a body by itself needs this.
      if (request.method !== "GET") keepContext(life, request.raw);
      watchRoute(request, reply);
      life.begin(() => next(), next as (error: unknown) => void);
    };
    const onError: F.onErrorHookHandler = (request, _reply, _error, next) => {
      for (let life = lifeOf(request); isLife(life); life = life.outer) life.work.fail();
      next();
    };
    const onReady: F.onReadyHookHandler = (next) => {
      const all = routed.get(fastify.server) ?? [];
      for (const [instance, handler] of all) if (instance[MOUNT] === mount) mount.known.add(handler);
      // If Fastify shows none, as when a plugin has wrapped all but the error handlers, the order of the calls has to tell.
      mount.isShown = all.some(([instance, handler]) => markOf(instance.errorHandler) !== handler);
      next();
    };
    const preClose: F.preCloseHookHandler = (next) => {
      // The `onClose` hooks run when the server has closed, and may close what a request's disposers still use.
      delayClose(fastify.server, () => requestsEnded(settings));
      next();
    };
    fastify
      .addHook("onRequest", named(onRequest))
      .addHook("onError", named(onError))
      .addHook("onReady", named(onReady))
      .addHook("preClose", named(preClose));
    done();
  };
  return Object.assign(plugin, {
    // The hook is for the routes of the instance that registers the plugin, not just for the plugin's own.
    [Symbol.for("skip-override")]: true,
    [Symbol.for("fastify.display-name")]: "scopewright",
    [Symbol.for("plugin-meta")]: { name: "scopewright", fastify: "5.x" },
  });
}

/** A handler that never ends would not have kept Fastify from closing, so this waits no longer than `grace`. */
async function requestsEnded({ traffic: [own], grace }: AdapterSettings<FastifyRequest>): Promise<void> {
  let overdue = false;
  const cancel = after(grace, () => {
    overdue = true;
  });
  await until(own, () => overdue || own.open === 0);
  cancel?.();
}

/**
 * Makes a Fastify handler or hook that resolves its dependencies. A handler commits before its result is sent. A hook
 * leaves that to the route's handler, unless it replies by itself.
 */
// The compiler can infer each of Fastify's type parameters from the route, but not the request's type as a whole.
export function injected<
  const D extends Dependencies,
  Route extends F.RouteGenericInterface = F.RouteGenericInterface,
  Server extends F.RawServerBase = F.RawServerDefault,
  Incoming extends F.RawRequestDefaultExpression<Server> = F.RawRequestDefaultExpression<Server>,
  Outgoing extends F.RawReplyDefaultExpression<Server> = F.RawReplyDefaultExpression<Server>,
  Schema extends F.FastifySchema = F.FastifySchema,
  Types extends F.FastifyTypeProvider = F.FastifyTypeProviderDefault,
  Config = F.ContextConfigDefault,
  Logger extends F.FastifyBaseLogger = F.FastifyBaseLogger,
  Rest extends unknown[] = [],
  Result = unknown,
>(
  dependencies: D,
  handler: (
    values: Injected<D>,
    request: FastifyRequest<Route, Server, Incoming, Schema, Types, Config, Logger>,
    reply: FastifyReply<Route, Server, Incoming, Outgoing, Config, Schema, Types>,
    ...rest: Rest
  ) => Result,
): (
  request: FastifyRequest<Route, Server, Incoming, Schema, Types, Config, Logger>,
  reply: FastifyReply<Route, Server, Incoming, Outgoing, Config, Schema, Types>,
  ...rest: Rest
) => Promise<Awaited<Result>>;
/** The same for an error handler or a WebSocket's handler, whose parameters have to state their types. */
export function injected<const D extends Dependencies, Args extends unknown[], Result>(
  dependencies: D,
  handler: (values: Injected<D>, ...args: Args) => Result,
): (...args: Args) => Promise<Awaited<Result>>;
export function injected(dependencies: Dependencies, handler: unknown): unknown {
  const made = new InjectedHandler("fastify", dependencies, handler);
  const run = function (this: unknown, ...args: unknown[]): unknown {
    // A WebSocket's handler, and an error handler, are given something else first.
    const at = lifeOf(args[0]) ? 0 : 1;
    const life = lifeOf(args[at]);
    const done = args.at(-1);
    const reply =
      args[at + 1] === done && typeof done === "function"
        ? undefined
        : (args[at + 1] as FastifyReply | undefined);
    if (typeof done !== "function") {
      const result = made.call(life, this, args, conductOf(reply));
      // A handler that returns nothing replies from a callback, and Fastify would take an empty promise for its reply.
      return isPromise(result) && !made.gavePromise
        ? result.then((payload) => (payload === undefined && !made.gavePromise ? reply : payload))
        : result;
    }
    const hadReplied = reply?.sent;
    const conduct: Conduct = {
      ...conductOf(reply),
      verdict: (result) =>
        life?.work.state === "committed" || (reply && !hadReplied && (reply.sent || result === reply))
          ? "commit"
          : "defer",
      repliesLater: () => true,
    };
    const newest = life?.newest;
    const pending = (async () => made.call(life, this, args, conduct))();
    // A hook that is given a payload runs inside the handler's `send`, and the request is still that handler's.
    if (life && args.length > 3) life.newest = newest;
    // Fastify must get either a promise or a call of `done`, and never both.
    return made.arity < args.length ? pending : void pending.catch(done as () => void);
  };
  // Fastify binds each handler and hook to the instance of its route, which is the one sign that it is mounted.
  const bind = (instance: FastifyInstance): unknown => {
    if (instance?.server)
      routed.set(instance.server, [...(routed.get(instance.server) ?? []), [instance, made]]);
    return made.mark(Function.prototype.bind.call(run, instance));
  };
  return made.mark(Object.defineProperty(run, "bind", { value: bind }));
}
