// The adapter for Koa.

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
import { type Dependencies, type Injected, InjectedHandler, lifeIn, wrapping } from "../request/injected.js";
import { RequestLife } from "../request/life.js";
import { noteMount } from "../request/mounted.js";
import { type RequestOptions, settingsFor } from "../request/options.js";
import { keepContext, watchResponse } from "../request/response.js";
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

/** Makes Koa middleware that gives each request a scope, as `ctx.state.scope`. */
export function scopePerRequest(
  container: Scope,
  options?: RequestOptions<Request>,
): (context: ParameterizedContext, next: Next) => Promise<void> {
  const settings = settingsFor(container, options);
  const scopewright = async (context: ParameterizedContext, next: Next): Promise<void> => {
    const outer = context.state.scope;
    const life = new RequestLife(settings, context.request);
    context.state.scope = life.scope;
    watchResponse(life, context.res);
    keepContext(life, context.req, context.res);
    try {
      await life.around(next);
    } finally {
      // The middleware round this one carries on with its own scope.
      if (outer) context.state.scope = outer;
      // Koa sends no error to a client that has left, so nothing else would tell that the reply is over.
      life.replied();
    }
  };
  return Object.assign(named(scopewright), { "~mount": noteMount("koa", settings) });
}

/** Makes Koa middleware that resolves its dependencies, and commits before the response is sent. */
export function injected<const D extends Dependencies, State = DefaultState, Extra = DefaultContext>(
  dependencies: D,
  handler: (values: Injected<D>, context: ParameterizedContext<State, Extra>, next: Next) => unknown,
): Middleware<State, Extra> {
  const made = new InjectedHandler("koa", dependencies, handler);
  return made.mark(async (given: unknown, next: Next) => {
    const context = given as Context;
    const life = lifeIn(context.state.scope);
    const [passOn, verdict] = wrapping(life, next, () => context.status);
    return made.call(life, undefined, [context, passOn], {
      verdict,
      hasReplied: () => context.headerSent,
    });
  });
}
