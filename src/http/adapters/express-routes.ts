// Sees what Express has no hooks for: the end of a route's handler, an error on its way, and a request leaving a sub-app.

import type { Request } from "express";
import { isPromise } from "../../lifecycle/hooks.js";
import { isAsyncFunction } from "../../registry/declaration.js";
import { processWide } from "../../registry/process-wide.js";
import { ambient } from "../request/ambient.js";
import { isLife, LIFE, type RequestLife } from "../request/life.js";

type Handler = (...args: unknown[]) => unknown;
type Layer = { handle: Handler; handleRequest?: unknown };
type Router = { readonly stack?: Layer[] } | undefined;

export function lifeOf(request: unknown): RequestLife | undefined {
  const life = (request as { [LIFE]?: unknown } | undefined)?.[LIFE];
  return isLife(life) ? life : undefined;
}

/** Whether an argument of `next` is an error. */
export function isError(reason: unknown): boolean {
  return Boolean(reason) && reason !== "route" && reason !== "router";
}

/** The app in which each life was begun. */
const apps = new WeakMap<RequestLife, unknown>();

/** Makes `life` the request's, for as long as the request is in the app that began it. */
export function followSubApps(life: RequestLife, request: Request): void {
  const use = (current: RequestLife): void => {
    request.scope = current.scope;
    Object.defineProperty(request, LIFE, { value: current, configurable: true });
  };
  use(life);
  if (life.outer === undefined) return;
  apps.set(life, request.app);
  const hasLeft = (inner: RequestLife): boolean => {
    let app = request.app as { parent?: object } | undefined;
    while (app && app !== apps.get(inner)) app = app.parent;
    return app === undefined;
  };
  // Express sets `params` just before it calls each middleware or route.
  let { params } = request;
  const set = (value: typeof params): void => {
    params = value;
    for (
      let inner = lifeOf(request);
      inner?.outer && apps.has(inner) && hasLeft(inner);
      inner = inner.outer
    ) {
      use(inner.outer);
      if (inner.keepsContext) ambient.storage?.enterWith?.(inner.outer.scope);
    }
  };
  Object.defineProperty(request, "params", { get: () => params, set, enumerable: true, configurable: true });
}

/** The handlers, apps and prototypes that some copy of this version has dealt with. */
const watched = processWide("expressWatched", () => new WeakSet<object>());

/** Express sets `req.route` just before it calls a route's handlers. */
export function watchRoutes(request: Request): void {
  let current: Router;
  const set = (route: Router): void => {
    current = route;
    for (const layer of route?.stack ?? []) {
      const { handle } = layer;
      if (typeof handle !== "function" || watched.has(handle) || "~injected" in handle) continue;
      // Assigning would go through the setter of express-async-errors, and have the handler wrapped twice.
      const value = watching(layer);
      if (Reflect.defineProperty(layer, "handle", { value, writable: true, configurable: true }))
        watched.add(value);
    }
  };
  set(request.route);
  Object.defineProperty(request, "route", { get: () => current, set, enumerable: true, configurable: true });
}

/** A proxy keeps the function's `length`, by which Express knows an error handler. */
function watching(layer: Layer): Handler {
  return new Proxy(layer.handle, { apply: callHandler.bind(undefined, layer) });
}

function callHandler(layer: Layer, handler: Handler, self: unknown, args: unknown[]): unknown {
  const life = lifeOf(args.at(-3));
  if (life === undefined) return handler.apply(self, args);
  let hasPassedOn = false;
  const next = (...reason: unknown[]): unknown => {
    hasPassedOn = true;
    life.passedOn();
    if (isError(reason[0])) life.work.handlerFailed();
    return (args.at(-1) as Handler)(...reason);
  };
  // Watching a promise counts as handling it. Express 5 handles each anyway, but Express 4 ignores them.
  const isHandled = "handleRequest" in layer;
  let result: unknown;
  life.work.guard();
  life.handle(() => {
    result = handler.call(self, ...args.slice(0, -1), next);
    if (isHandled || !isPromise(result)) return result;
    // No error reply follows a rejection that is ignored, so it ends the handler's work as a result would.
    return result.catch((error) => {
      // A wrapper may have caught it, so it must not end the process. Nor may it pass unseen.
      if (!hasPassedOn && !isAsyncFunction(handler)) life.report(error);
    });
  });
  // Nobody else has seen an async function's promise, so a new one takes its place as the unhandled one.
  return !isHandled && isAsyncFunction(handler) ? (result as Promise<unknown>).then() : result;
}

/** Express offers an error to each layer in turn, through one method of their prototype. */
export function watchErrors({ app }: Request): void {
  if (app === undefined || watched.has(app)) return;
  watched.add(app);
  // Express 4 throws on `router`.
  const [layer] = (("lazyrouter" in app ? app._router : app.router) as Router)?.stack ?? [];
  const prototype = layer && Object.getPrototypeOf(layer);
  const name = ["handleError", "handle_error"].find((each) => typeof prototype?.[each] === "function");
  if (name === undefined || watched.has(prototype)) return;
  watched.add(prototype);
  const offer = prototype[name] as Handler;
  prototype[name] = function (this: Layer, ...args: unknown[]): unknown {
    const life = lifeOf(args[1]);
    if (life === undefined) return offer.apply(this, args);
    // With a reply that looks sent, Express would cut the connection.
    if (life.work.whenUnheld(() => offer.apply(this, args))) return undefined;
    life.work.erred();
    const next = (...reason: unknown[]): unknown => {
      if (isError(reason[0])) followError(life);
      else life.work.mended();
      return (args[3] as Handler)(...reason);
    };
    return offer.call(this, ...args.slice(0, 3), next, ...args.slice(4));
  };
}

// A test may fake the timers later.
const { setImmediate } = globalThis;

/**
 * Keeps the scope for an error handler, when the reply that would have kept it has been given. Express leaves each
 * router in a task of its own, and `req.next` shows which it is in.
 */
export function followError(life: RequestLife): void {
  const request = life.request as Request;
  if (!life.work.response?.headersSent || life.phase === "closed") return;
  const { newest } = life;
  const hold = life.take();
  life.newest = newest;
  const look = (last?: unknown): void => {
    if (request.next === last) life.letGo(hold, false);
    else setImmediate(look, request.next);
  };
  setImmediate(look);
}
