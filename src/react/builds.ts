// Keeps the async builds that components wait for, since a component that suspends before it mounts has no state.

import { version } from "react";
import type { Scope } from "../container/scope.js";
import type { ScopewrightError } from "../errors/error.js";
import { type Dependency, follow, modifierOf } from "../registry/dependency.js";
import { KIND } from "../registry/token.js";
import { noteSuspension } from "./drafts.js";

/** Milliseconds after which a failure is forgotten, however few renders have seen it. */
const FAILURE_EXPIRY = 1000;

export interface Instance {
  readonly value: unknown;
  /** Called when a component mounts with it. It gives false if another component has it already. */
  claim(): boolean;
}

interface Build {
  readonly settled: Promise<void>;
  instance?: Instance;
  /** A render has it in this turn of the event loop, so whoever asks now is another component. */
  isLeased: boolean;
}

/** The builds of one dependency in one scope that no mounted component has yet. */
interface Waiting {
  readonly dependency: Dependency;
  readonly builds: Set<Build>;
  failure?: { readonly error: unknown; throwsLeft: number } | undefined;
  failures: number;
}

const byScope = new WeakMap<Scope, Set<Waiting>>();

/** Whether two dependencies ask for the same, as `all(T)` does in each render. */
export function isSame(a: Dependency, b: Dependency): boolean {
  if (a === b) return true;
  const [first, second] = [modifierOf(a), modifierOf(b)];
  if (first?.[KIND] === "ref") return isSame(follow(first), b);
  if (second?.[KIND] === "ref") return isSame(a, follow(second));
  if (!first?.of || !second?.of || first[KIND] !== second[KIND] || first.key !== second.key) return false;
  const [values = [], others = []] = [first.values, second.values];
  const isAlike = values.length === others.length && values.every((value, index) => value === others[index]);
  return isAlike && isSame(first.of, second.of);
}

/** Gives an instance. Throws a promise, for Suspense, while it is being built, and the error if that has failed. */
export function take(scope: Scope, dependency: Dependency, isServer: boolean): Instance {
  const all = byScope.get(scope) ?? new Set();
  let waiting = [...all].find((each) => isSame(each.dependency, dependency));
  if (waiting?.failure) rethrow(waiting, waiting.failure, isServer);
  let build = [...(waiting?.builds ?? [])].find(({ isLeased }) => !isLeased);
  if (waiting === undefined || build === undefined) {
    try {
      return { value: scope.resolve(dependency), claim: () => true };
    } catch (error) {
      if ((error as ScopewrightError).code !== "ASYNC_REQUIRED") throw error;
    }
    waiting ??= { dependency, builds: new Set(), failures: 0 };
    byScope.set(scope, all.add(waiting));
    build = begin(scope, waiting);
  }
  lease(build);
  if (build.instance === undefined) {
    noteSuspension(scope, build.settled);
    throw build.settled;
  }
  // Nothing mounts on a server, and the next to ask may be rendering for another user.
  if (isServer) build.instance.claim();
  return build.instance;
}

function lease(build: Build): void {
  build.isLeased = true;
  queueMicrotask(() => {
    build.isLeased = false;
  });
}

function begin(scope: Scope, waiting: Waiting): Build {
  const { builds, dependency } = waiting;
  const claim = (): boolean => {
    const isFirst = builds.delete(build);
    if (builds.size === 0) byScope.get(scope)?.delete(waiting);
    return isFirst;
  };
  const succeed = (value: unknown): void => {
    build.instance = { value, claim };
  };
  const fail = (error: unknown): void => {
    builds.delete(build);
    if (waiting.failure) return;
    // React renders again before it shows an error boundary, and has to meet the same failure. After that, resetting
    // the boundary should build anew. Many failures in a row may mean that they are forgotten too soon.
    const failure = { error, throwsLeft: 2 * Math.max(1, ++waiting.failures - 4) };
    waiting.failure = failure;
    setTimeout(() => forget(waiting, failure), FAILURE_EXPIRY).unref?.();
  };
  const build: Build = { settled: scope.resolveAsync(dependency).then(succeed, fail), isLeased: false };
  builds.add(build);
  return build;
}

function rethrow(waiting: Waiting, failure: NonNullable<Waiting["failure"]>, isServer: boolean): never {
  // In development, React 18 repeats a failed component at once, and may then yield before it renders again.
  const soon =
    version.startsWith("18.") && !isServer ? (work: () => void) => setTimeout(work, 15) : queueMicrotask;
  if (--failure.throwsLeft <= 0 || isServer) soon(() => forget(waiting, failure));
  throw failure.error;
}

function forget(waiting: Waiting, failure: Waiting["failure"]): void {
  if (waiting.failure === failure) waiting.failure = undefined;
}
