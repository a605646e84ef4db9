// Sees what Express has no hooks for: the end of a route's handler, and a request leaving a sub-app.

import type { Request } from "express";
import { after } from "../../lifecycle/deadline.js";
import { isPromise } from "../../lifecycle/hooks.js";
import { isAsyncFunction } from "../../registry/declaration.js";
import { builtInModule, processWide } from "../../registry/process-wide.js";
import { ambient } from "../request/ambient.js";
import { LIFE, type RequestLife } from "../request/life.js";

type Handler = (...args: unknown[]) => unknown;
type Layer = { handle: Handler; handleRequest?: unknown };
type Route = { readonly stack?: Layer[] } | undefined;

export function lifeOf(request: unknown): RequestLife | undefined {
  return (request as { [LIFE]?: RequestLife } | undefined)?.[LIFE];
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

const watched = processWide("expressHandlers", () => new WeakSet<Handler>());

/** Express sets `req.route` just before it calls a route's handlers. */
export function watchRoutes(request: Request): void {
  let current: Route;
  const set = (route: Route): void => {
    current = route;
    for (const layer of route?.stack ?? []) {
      const { handle } = layer;
      if (typeof handle !== "function" || watched.has(handle) || "~injected" in handle) continue;
      // A proxy keeps the function's `length`, by which Express knows an error handler.
      const value = new Proxy(handle, { apply: callHandler.bind(undefined, layer) });
      // Assigning would go through the setter of express-async-errors, and have the handler wrapped twice.
      if (Reflect.defineProperty(layer, "handle", { value, writable: true, configurable: true }))
        watched.add(value);
    }
  };
  set(request.route);
  Object.defineProperty(request, "route", { get: () => current, set, enumerable: true, configurable: true });
}

function callHandler(layer: Layer, handler: Handler, self: unknown, args: unknown[]): unknown {
  const life = lifeOf(args.at(-3));
  if (life === undefined) return handler.apply(self, args);
  const next = (...reason: unknown[]): unknown => {
    life.passedOn();
    if (reason[0] && reason[0] !== "route" && reason[0] !== "router") life.handlerFailed?.();
    return (args.at(-1) as Handler)(...reason);
  };
  // Watching a promise counts as handling it. Express 5 handles each anyway, but Express 4 ignores them.
  const isHandled = "handleRequest" in layer;
  let result: unknown;
  life.handle(() => {
    result = handler.call(self, ...args.slice(0, -1), next);
    if (isHandled || !isPromise(result)) return result;
    // No error reply follows a rejection that is ignored, so it ends the handler's work as a result would.
    return isAsyncFunction(handler) ? result.catch(() => {}) : shadowOf(result, life);
  });
  // Nobody else has seen an async function's promise, so a new one takes its place as the unhandled one.
  return !isHandled && isAsyncFunction(handler) ? (result as Promise<unknown>).then() : result;
}

const LONGEST_PAUSE_MS = 100;

/**
 * Resolves some time after `promise` settles, without handling it. A wrapper may or may not have caught its rejection,
 * and only looking from outside leaves that as it is. Nothing is looked at until the reply is over.
 */
function shadowOf(promise: Promise<unknown>, life: RequestLife): Promise<unknown> {
  const util = builtInModule("node:util");
  if (!util?.types.isPromise(promise) || !life.hold) return promise.catch((error) => life.report(error));
  return new Promise<void>((resolve) => {
    const look = (pause = 1): void => {
      const isPending = util
        .inspect(promise, { depth: 0, customInspect: false, maxStringLength: 0 })
        .includes("<pending>");
      if (isPending && !life.closed) after(pause, () => look(Math.min(2 * pause, LONGEST_PAUSE_MS)), false);
      else resolve();
    };
    const begin = (): void => queueMicrotask(look);
    if (life.bodyIsOver) begin();
    else life.onBodyOver = [...(life.onBodyOver ?? []), begin];
  });
}
