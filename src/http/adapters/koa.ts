// The adapter for Koa.

import type { Readable } from "node:stream";
import type {
  Context,
  DefaultContext,
  DefaultState,
  Middleware,
  Next,
  ParameterizedContext,
  Request,
} from "koa";
import type { Scope } from "../../container/scope.js";
import type { TypedToken } from "../../registry/token.js";
import { guardResponse } from "../request/guard.js";
import { type Dependencies, type Injected, InjectedHandler, lifeIn, wrapping } from "../request/injected.js";
import { RequestLife } from "../request/life.js";
import { noteMount } from "../request/mounted.js";
import { type RequestOptions, settingsFor } from "../request/options.js";
import { keepContext, keepReadContext, watchResponse } from "../request/response.js";
import { tokens } from "../request/tokens.js";
import { named } from "./named.js";

declare module "koa" {
  interface DefaultState {
    /** This request's scope. */
    scope: Scope;
  }
}

/** The request that a `"request"` scope belongs to. */
export const CurrentRequest = tokens.request as TypedToken<Request>;

function guard(life: RequestLife<Request>): void {
  // A handler that replies by itself has told Koa not to.
  guardResponse(life, { discard: () => Object.assign(life.request.ctx, { respond: true }) });
}

/** Makes Koa middleware that gives each request a scope, as `ctx.state.scope`. */
export function scopePerRequest(
  container: Scope,
  options?: RequestOptions<Request>,
): (context: ParameterizedContext, next: Next) => Promise<void> {
  const settings = settingsFor(container, options, { guard });
  const scopewright = async (context: ParameterizedContext, next: Next): Promise<void> => {
    const outer = context.state.scope;
    const life = new RequestLife(settings, context.request);
    context.state.scope = life.scope;
    watchResponse(life, context.res);
    keepContext(life, context.req, context.res);
    try {
      await life.around(next);
      if (life.keepsContext) keepBodyContext(life, context);
    } finally {
      // The middleware round this one carries on with its own scope.
      if (outer) context.state.scope = outer;
      // Koa sends no error to a client that has left, so nothing else would tell that the reply is over.
      life.replied();
    }
  };
  return Object.assign(named(scopewright), { "~mount": noteMount("koa", settings) });
}

/** Koa reads a body after all middleware has ended. It makes a Node stream of a web one, which only `pipe` shows. */
function keepBodyContext(life: RequestLife, { body, res }: ParameterizedContext): void {
  if (typeof (body as Readable | undefined)?.read === "function") keepReadContext(life, body as Readable);
  else if (body instanceof ReadableStream || body instanceof Response)
    res.once("pipe", (source) => keepReadContext(life, source));
}

/** The status with which the innermost `injected` middleware so far has succeeded. */
const accepted = new WeakMap<Context, number>();

/** Makes Koa middleware that resolves its dependencies, and commits before the response is sent. */
export function injected<const D extends Dependencies, State = DefaultState, Extra = DefaultContext>(
  dependencies: D,
  handler: (values: Injected<D>, context: ParameterizedContext<State, Extra>, next: Next) => unknown,
): Middleware<State, Extra> {
  const made = new InjectedHandler("koa", dependencies, handler);
  return made.mark(async (given: unknown, next: Next) => {
    const context = given as Context;
    const life = lifeIn(context.state.scope);
    const rest = async (): Promise<unknown> => {
      const result = await next();
      // An error status that no `injected` handler has chosen is the only sign of an error that was caught in between.
      if (life?.work.state === "due" && context.status >= 400 && context.status !== accepted.get(context))
        life.work.state = "open";
      return result;
    };
    const [passOn, verdict] = wrapping(life, rest, () => context.status);
    return made.call(life, undefined, [context, passOn], {
      verdict() {
        if (life?.work.wrappers) accepted.set(context, context.status);
        return verdict();
      },
      hasReplied: () => context.headerSent,
    });
  });
}
