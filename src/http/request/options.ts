// The options of `scopePerRequest`, and what its requests share.

import type { Container } from "../../container/container.js";
import { HOSTING, type Hosting } from "../../container/hosting.js";
import { ownerOf, Scope, scopeOf } from "../../container/scope.js";
import { A_BOOLEAN, A_DURATION, A_FUNCTION, check, checkOptions, type Rule } from "../../errors/arguments.js";
import { processWide } from "../../registry/process-wide.js";
import { lineageOf } from "../../state/tree.js";

/** Options of `scopePerRequest`. */
export interface RequestOptions<Request> {
  /** Sets the scope's values before any handler runs. It may be async. */
  readonly setup?: (scope: Scope, request: Request) => unknown;
  /** Hears of what fails too late for the reply: a disposal, a commit, an `AfterCommit` task, or work given to `WaitUntil`. The default is `console.error`. */
  readonly onError?: (error: unknown, request: Request) => unknown;
  /** Milliseconds that a handler may go on using its scope after the client has left. The default is 5,000. */
  readonly grace?: number;
  /** `false` saves the cost of keeping `currentScope()` for each request. */
  readonly ambient?: boolean;
}

export const REQUEST_OPTIONS = {
  setup: A_FUNCTION,
  onError: A_FUNCTION,
  grace: A_DURATION,
  ambient: A_BOOLEAN,
};

/** Recognised by shape, since it may come from another copy of the package. */
export const A_SCOPE: Rule = [
  (value) => typeof (value as Scope)?.createScope === "function",
  "a container or a scope",
];

export const A_CONTAINER: Rule = [
  (value) => typeof (value as Container)?.register === "function",
  "a container",
];

/** What a draining server needs to know of its container. */
export interface Traffic {
  /** How many requests are open, in it or in its children. */
  open: number;
  /** How many of its servers are accepting more. */
  accepting: number;
  /** Called when a request ends. An older copy makes none. */
  watchers?: Set<() => void>;
}

const traffic = processWide("traffic", () => new WeakMap<Scope, Traffic>());

export function trafficOf(container: Scope): Traffic {
  if (!traffic.has(container)) traffic.set(container, { open: 0, accepting: 0 });
  return traffic.get(container) as Traffic;
}

/** What differs between frameworks that give a `node:http` response. Each function is given a `RequestLife`. */
export interface Adapter {
  /** Makes the reply wait for the commit. It is called only for a request that has work, and perhaps several times. */
  guard?(life: never): void;
  /** A handler has failed. */
  onFailure?(life: never): void;
}

/** An older copy's container cannot tell whether it has work, so each reply waits. */
const OLDER: Hosting = {
  host: (_, host) => host.workBegan(),
  hasWork: () => true,
  commit: (scope) => scope.commit?.(),
  running: () => undefined,
  advise() {},
  warn() {},
};

/** What all the requests of one `scopePerRequest` share. */
export interface AdapterSettings<Request> extends Required<Omit<RequestOptions<Request>, "setup">> {
  readonly container: Scope;
  readonly hosting: Hosting;
  readonly adapter: Adapter;
  /** It has had a request, or its server has started, so a handler that is made now is not one of its own. */
  isServing: boolean;
  /** The first counts this adapter's own requests, and the others those of its container and its parents. */
  readonly traffic: readonly [Traffic, ...Traffic[]];
  readonly setup: RequestOptions<Request>["setup"];
}

export function settingsFor<Request>(
  container: Scope,
  options: RequestOptions<Request> | undefined,
  adapter: Adapter = {},
): AdapterSettings<Request> {
  check("The first argument of scopePerRequest()", container, A_SCOPE);
  checkOptions("scopePerRequest()", options, REQUEST_OPTIONS);
  // A container that declares its scopes without "request" should fail now, not on every request.
  container.createScope("request").dispose();
  const {
    setup,
    onError = (error: unknown) => console.error(error),
    grace = 5000,
    ambient = true,
  } = options ?? {};
  return {
    container,
    hosting: (container as { [HOSTING]?: Hosting })[HOSTING] ?? OLDER,
    adapter,
    isServing: false,
    traffic: [{ open: 0, accepting: 0 }, ...scopesRound(container).map(trafficOf)],
    setup,
    onError,
    grace,
    ambient,
  };
}

/** A scope and all that are round it, as far as this copy of the package can see. */
export function scopesRound(scope: Scope): Scope[] {
  return scope instanceof Scope ? lineageOf(ownerOf(scope)).map(scopeOf) : [scope];
}
