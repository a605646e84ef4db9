// The adapter for Next.js: route handlers, server components and actions.

/// <reference path="./next-server.d.ts" />

import { AsyncLocalStorage } from "node:async_hooks";
import { after, connection } from "next/server.js";
import * as React from "react";
import { identityOf } from "../../container/keep.js";
import type { Scope } from "../../container/scope.js";
import { A_CALLBACK, A_FUNCTION, check, checkOptions } from "../../errors/arguments.js";
import { invalid, ScopewrightError } from "../../errors/error.js";
import { processWide } from "../../registry/process-wide.js";
import { lifeIn } from "../request/injected.js";
import { RequestLife } from "../request/life.js";
import {
  A_SCOPE,
  type AdapterSettings,
  REQUEST_OPTIONS,
  type RequestOptions,
  settingsFor,
} from "../request/options.js";
import {
  fetchHandler,
  injected as fetchInjected,
  type scopePerRequest as fetchScopePerRequest,
} from "./fetch.js";

type Source = Scope | (() => PromiseLike<Scope>);

/** A route handler, an `inRequest` call or a render. Other bundles read this, so it only ever grows. */
interface Running {
  readonly source: object;
  readonly scope: Scope;
  /** Settles when its work has ended, and committed. */
  readonly ended: Promise<unknown>;
}

const running = processWide("nextRunning", () => new AsyncLocalStorage<Running>());

function runAs<T>(source: Source, scope: Scope, work: () => Promise<T>): Promise<T> {
  let end!: () => void;
  const ended = new Promise<void>((resolve) => (end = resolve));
  return running.run({ source: identityOf(source), scope, ended }, work).finally(end);
}

type Scopes = Map<object, Promise<Scope>>;

/** For each copy of React, the function that gives a render's scopes, by their sources. */
const caches = processWide("nextRenders", () => new WeakMap<object, () => Scopes>());

function scopesOfRender(): Scopes | undefined {
  // The pages router may have React 18, which has no `cache`.
  if (!React.cache) return undefined;
  const get = caches.get(React.cache) ?? React.cache((): Scopes => new Map());
  caches.set(React.cache, get);
  const scopes = get();
  // Outside a render, `cache` keeps nothing.
  return scopes === get() ? scopes : undefined;
}

/** Makes a shutdown wait for the promise. Gives `false` where Next.js has no `after`: in the pages router, and in unit tests. */
function waitUntil(work: Promise<unknown>): boolean {
  try {
    after(work);
    return true;
  } catch {
    return false;
  }
}

/** `redirect()` reports a success by throwing. Next.js exports no test that tells it from `notFound()`. */
function isRedirect(error: unknown): boolean {
  const digest = (error as { digest?: unknown } | null | undefined)?.digest;
  return typeof digest === "string" && digest.startsWith("NEXT_REDIRECT;");
}

/** React fires this signal for an aborted render too, whose components go on running. Only the reason tells them apart. */
function hasCompleted({ reason }: AbortSignal): boolean {
  return String(reason).includes("render completed successfully");
}

/** What `redirect()` threw, by the response that stands for it until the work has committed. */
const redirects = new WeakMap<object, unknown>();

async function catchRedirect<T>(work: () => T | PromiseLike<T>): Promise<T> {
  try {
    return await work();
  } catch (error) {
    if (!isRedirect(error)) throw error;
    const standIn = new Response(null, { status: 307 });
    redirects.set(standIn, error);
    return standIn as T;
  }
}

function throwRedirect<T>(result: T): T {
  if (redirects.has(result as object)) throw redirects.get(result as object);
  return result;
}

/** Makes a route handler that gives each request a scope. A shutdown waits until that is disposed. */
export const scopePerRequest: typeof fetchScopePerRequest = (source, handler, options) => {
  check("The second argument of scopePerRequest()", handler, A_FUNCTION);
  const inScope: typeof handler = (request, scope, ...rest) =>
    runAs(source, scope, () => catchRedirect(() => handler(request, scope, ...rest)));
  const handle = fetchHandler(source, inScope, options, { waitUntil });
  return (...args) => handle(...args).then(throwRedirect);
};

/** Makes a handler for `scopePerRequest` that resolves its dependencies, and commits before it responds or redirects. */
export const injected: typeof fetchInjected = (dependencies, handler) => {
  check("The second argument of injected()", handler, A_CALLBACK);
  const caught: typeof handler = (...args) => catchRedirect(() => handler(...args));
  const handle = fetchInjected(dependencies, Object.defineProperty(caught, "name", { value: handler.name }));
  return (...args) => handle(...args).then(throwRedirect);
};

/** Next's `after`, for a task that uses a request's scope. The scope stays open until the task has ended. */
export function afterReply(scope: Scope, task: () => unknown): void {
  check("The first argument of afterReply()", scope, A_SCOPE);
  check("The second argument of afterReply()", task, A_CALLBACK);
  const life = lifeIn(scope);
  if (life === undefined)
    throw invalid("afterReply() needs a scope from scopePerRequest(), getScope() or inRequest().");
  let follow: (outcome: Promise<unknown>) => void;
  const ended = new Promise((resolve) => {
    follow = resolve;
  });
  const current = running.getStore();
  after(() => {
    // Next.js calls this as soon as a client leaves, which may be in the middle of the handler.
    follow(Promise.resolve(current?.ended).then(() => life.enter(task)));
    // The request reports a failure.
    return ended.catch(() => {});
  });
  life.waitUntil(ended);
}

/** What `requestScopes` gives. */
export interface RequestScopes {
  /** The scope of the `inRequest` call or route handler that led here, or else that of this render, which never commits. */
  getScope(): Promise<Scope>;
  /** Runs `work` in a new request scope, and commits if it returns or redirects. */
  inRequest<T>(work: (scope: Scope) => T | PromiseLike<T>): Promise<T>;
}

/** Gives scopes to server components, actions and the pages router. It takes a container, or the function from `keepContainer`. */
export function requestScopes(source: Source, options?: RequestOptions<undefined>): RequestScopes {
  check("The first argument of requestScopes()", source, typeof source === "function" ? A_CALLBACK : A_SCOPE);
  checkOptions("requestScopes()", options, REQUEST_OPTIONS);
  const known = new WeakMap<Scope, AdapterSettings<undefined>>();

  async function open(): Promise<[life: RequestLife, closed: Promise<void>]> {
    const container = typeof source === "function" ? await source() : source;
    check("The result of requestScopes()'s first argument", container, A_SCOPE);
    const settings = known.get(container) ?? settingsFor(container, options);
    known.set(container, settings);
    const life = new RequestLife(settings, undefined);
    const closed = new Promise<void>((resolve) => {
      life.onClosed = resolve;
    });
    return [life, closed];
  }

  async function openForRender(): Promise<Scope> {
    const rendering = React.cacheSignal?.() as AbortSignal | null | undefined;
    // This keeps the container from starting during `next build`.
    await connection();
    const [life, closed] = await open();
    try {
      // A render that outlasts its reply does not say when its components end, so it gets all of `grace`.
      after(() => (rendering && !hasCompleted(rendering) ? life.clientLeft() : life.bodyEnded(200)));
      after(closed);
    } catch (error) {
      life.bodyEnded(500);
      throw error;
    }
    const { scope } = life;
    return runAs(
      source,
      scope,
      () => new Promise((resolve, reject) => life.begin(() => resolve(scope), reject)),
    );
  }

  return {
    async getScope() {
      const current = running.getStore();
      const identity = identityOf(source);
      if (current?.source === identity) return current.scope;
      const scopes = scopesOfRender();
      if (scopes === undefined)
        throw new ScopewrightError(
          "NO_SCOPE",
          "getScope() was called outside a render, where nothing would commit its work.\n\nWrap the action in inRequest(), or the route handler in scopePerRequest() and injected() from scopewright/next.",
        );
      const scope = scopes.get(identity) ?? openForRender();
      scopes.set(identity, scope);
      return scope;
    },

    async inRequest(work) {
      check("The argument of inRequest()", work, A_CALLBACK);
      const [life, closed] = await open();
      const { scope } = life;
      const isAwaited = waitUntil(closed);
      let status = 500;
      try {
        const result = await runAs(source, scope, async () => {
          const given = await life.around(() => catchRedirect(() => work(scope)));
          await life.work.commit();
          return given;
        });
        status = 200;
        return throwRedirect(result);
      } finally {
        life.bodyEnded(status);
        if (!isAwaited) await closed;
      }
    },
  };
}
