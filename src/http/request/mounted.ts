// Finds the `injected` handlers of a server, so that `serve` can check their dependencies before it listens.

import type { Container } from "../../container/container.js";
import type { Scope } from "../../container/scope.js";
import { requireValid } from "../../container/start.js";
import { warnerOf } from "../../container/warner.js";
import { invalid, ScopewrightError } from "../../errors/error.js";
import { processWide } from "../../registry/process-wide.js";
import type { TypedToken } from "../../registry/token.js";
import { type AdapterSettings, scopesRound } from "./options.js";

export interface Handler {
  readonly name: string;
  readonly token: TypedToken<unknown[]>;
}

/** One call of `scopePerRequest`, and the handlers that may be behind it. */
export interface Mount {
  readonly settings: Pick<AdapterSettings<never>, "container" | "isServing">;
  /** Those that the framework has shown to be behind it. */
  readonly known: Set<Handler>;
  /** Those made after it, and before any other call for the same framework. */
  readonly after: Handler[];
  /** Those made before it, when there was no call to go by, as in a file of routes. */
  readonly before: Handler[];
  /** It was given its one handler, so no other is behind it. */
  isTransparent: boolean;
  /** The framework shows its handlers, except any that are inside a wrapper. */
  isShown?: boolean;
  /** The call before it, for another container, had no handlers yet, so those made after may be that one's. */
  readonly hasRival: boolean;
}

/** A program that makes a handler for each request must not fill the memory. */
const MAX_UNCLAIMED = 10_000;

const state = processWide("mounts", () => ({
  /** By container, and by each container round it. */
  mounts: new WeakMap<Scope, Mount[]>(),
  /** Handlers whose mount is known, and need not be guessed. */
  claimed: new WeakSet<Handler>(),
  latest: new Map<string, Mount>(),
  unclaimed: new Map<string, Handler[]>(),
}));

export function noteMount(adapter: string, settings: Mount["settings"]): Mount {
  const previous = state.latest.get(adapter);
  const mount = {
    hasRival:
      isOpen(previous) &&
      previous.after.length + previous.before.length + previous.known.size === 0 &&
      previous.settings.container !== settings.container,
    settings,
    known: new Set<Handler>(),
    after: [],
    before: state.unclaimed.get(adapter) ?? [],
    isTransparent: false,
  };
  state.unclaimed.delete(adapter);
  state.latest.set(adapter, mount);
  for (const scope of scopesRound(settings.container)) state.mounts.set(scope, [...mountsOf(scope), mount]);
  return mount;
}

/** The same for an adapter that is given its handler. Behind any other than an `injected` one, there may be several. */
export function noteDirectMount(adapter: string, settings: Mount["settings"], handler: object): void {
  const known = markOf(handler);
  const mount = noteMount(adapter, settings);
  if (known === undefined) return;
  mount.known.add(known);
  mount.isTransparent = true;
  // It was made just before this call, which says nothing of any earlier one.
  state.claimed.add(known);
}

/** The `injected` handler that a function of the framework's stands for. */
export function markOf(handler: object | undefined): Handler | undefined {
  return (handler as Node | undefined)?.["~injected"];
}

function isOpen(mount: Mount | undefined): mount is Mount {
  return mount !== undefined && !mount.settings.isServing && !mount.settings.container.disposed;
}

function mountsOf(scope: Scope): Mount[] {
  return state.mounts.get(scope)?.filter(isOpen) ?? [];
}

export function noteHandler(adapter: string, handler: Handler): void {
  const latest = state.latest.get(adapter);
  const list = isOpen(latest)
    ? latest.hasRival
      ? latest.before
      : latest.after
    : (state.unclaimed.get(adapter) ?? []);
  if (list.length < MAX_UNCLAIMED) list.push(handler);
  if (!isOpen(latest)) state.unclaimed.set(adapter, list);
}

/** What Express and Koa keep their middleware in, and the marks that ours carries. */
interface Node {
  readonly "~injected"?: Handler;
  readonly "~mount"?: Mount;
  readonly name?: string;
  readonly [part: string]: unknown;
}

/** Walks the routes of an Express or Koa app, in order. Returns whether that showed all of them. */
function walk(node: Node | undefined, at: { mount?: Mount; strays: Handler[] }, found: Set<Mount>): boolean {
  if (Object(node) !== node || node === undefined) return true;
  if (node["~mount"]) found.add(node["~mount"]);
  at.mount = node["~mount"] ?? at.mount;
  if (node["~injected"] && at.mount) at.mount.known.add(node["~injected"]);
  else if (node["~injected"]) at.strays.push(node["~injected"]);
  // Express 4 throws on `router`, and has `_router`. Either keeps a sub-app in a closure.
  const isApp = "set" in node && "engine" in node;
  const parts = isApp
    ? ["lazyrouter" in node ? node._router : node.router]
    : [node.route ?? node.handle, node.router, node.stack, node.middleware];
  const inner = { ...at };
  const shown = parts
    .flat()
    .map((part) =>
      walk(part as Node, node.stack && node.route === undefined && !isApp && at.mount ? inner : at, found),
    );
  return !shown.includes(false) && node.name !== "mounted_app";
}

/**
 * Throws `INVALID_GRAPH` for the handlers of a server that cannot be built. Hono, and Koa behind `createServer`, show
 * no routes, so there the order of the calls has to tell. Where that is only a guess, it warns.
 */
export function checkHandlers(owner: Scope, source: object): void {
  const walked = new Set<Mount>();
  const roots = [
    source,
    ...((source as { listeners?(event: string): object[] }).listeners?.("request") ?? []),
  ];
  const strays: Handler[] = [];
  const isWhole = roots.map((root) => walk(root as Node, { strays }, walked)).every(Boolean);
  const mounts = [...new Set([...walked, ...mountsOf(owner)])];
  // A call of `scopePerRequest` that the walk has not met may be inside a wrapper, and in front of them.
  if (strays[0] && mounts.length === walked.size) {
    const message = `${strays[0].name} is mounted with no request scope before it, and would fail.\n\nPut scopePerRequest(app) before it.`;
    warnerOf(owner)(invalid(message, strays[0].name));
  }
  for (const { known } of mounts) for (const handler of known) state.claimed.add(handler);
  const problems = mounts.flatMap((mount) => {
    const { container } = mount.settings;
    const isShown = mount.isShown || (isWhole && walked.has(mount));
    const unseen = (handlers: Handler[]): Handler[] =>
      mount.isTransparent ? [] : handlers.splice(0).filter((each) => !state.claimed.has(each));
    // With several containers about, a handler that any of them can build may be that one's.
    const fitsNone = (others: Iterable<Mount>) => (handler: Handler) =>
      [...others].every(
        (other) => other === mount || problemsOf(other.settings.container, [handler]).length > 0,
      );
    // Where the routes are shown, a handler that is not among them is inside a wrapper, or is not mounted here.
    const doubtful = isShown
      ? [...unseen(mount.before), ...unseen(mount.after)].filter(
          fitsNone([...mounts, ...[...state.latest.values()].filter(isOpen)]),
        )
      : unseen(mount.before);
    for (const { code, message, path } of problemsOf(container, doubtful))
      warnerOf(container)(
        new ScopewrightError(
          code,
          `A handler that may be mounted on this server would fail. ${message}`,
          path,
        ),
      );
    return problemsOf(container, [...mount.known, ...unseen(mount.after).filter(fitsNone(mounts))]);
  });
  for (const { settings } of mounts) settings.isServing = true;
  requireValid(problems);
}

function problemsOf(scope: Scope, handlers: readonly Handler[]): ScopewrightError[] {
  const container = scopesRound(scope).find((each): each is Container => "createChild" in each);
  if (container === undefined || handlers.length === 0) return [];
  const child = container.createChild();
  for (const { token, name } of handlers)
    child.register(Symbol(name), (token as { provider?: never }).provider as never);
  const problems = child.validate();
  child.dispose();
  return problems;
}
