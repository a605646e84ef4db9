// `keepContainer`: one container for a process whose bundler copies files, or loads them again.

import {
  A_BOOLEAN,
  A_CALLBACK,
  A_DURATION,
  A_NAME,
  check,
  checkOptions,
  type Rule,
} from "../errors/arguments.js";
import { after } from "../lifecycle/deadline.js";
import { type Bundles, KEPT, THIS_COPY } from "../registry/bundles.js";
import { processWide } from "../registry/process-wide.js";
import { isClass, kindOf, type Token } from "../registry/token.js";
import type { Container } from "./container.js";
import type { ScopeInfo } from "./inspect.js";
import { warnerOf } from "./warner.js";

/** Options of `keepContainer`. */
export interface KeepOptions {
  /** Classes and tokens by name, such as a module's exports. Every bundle's copy of one stands for the container's own. */
  readonly classes?: Readonly<Record<string, unknown>>;
  /** Disposes the container that is kept now, and lets this `create` make the next. Turn it on in development. */
  readonly replace?: boolean;
  /** Milliseconds for a replaced container's start and requests to end, and then for each step of its disposal. The default is 5,000. */
  readonly timeout?: number;
}

type Create = () => Container | PromiseLike<Container>;

/** Other copies of the package read this, so it only ever grows. */
interface Kept {
  create: Create;
  current: Promise<Container> | undefined;
  /** Settles when every container that was replaced has been disposed. */
  retired: Promise<void>;
  /** More about `current`, unless an older copy has made that. */
  attempt?: Attempt;
  /** The name in `classes` of every bundle's classes. */
  names?: WeakMap<object, string>;
  /** The copies of the package that have asked for this name. */
  askers?: WeakSet<object>;
  /** Where `create` came from, unless an older copy has replaced that since. */
  home?: { readonly create: Create; readonly copy: object; readonly classes: readonly Listed[] };
}

type Listed = [name: string, token: Token & object];

const A_RECORD: Rule = [
  (value) => typeof value === "object" && value !== null && !Array.isArray(value) && !("then" in value),
  "an object of classes, such as a module's exports",
];

/** One making and starting of a container. */
interface Attempt {
  promise: Promise<Container>;
  container?: Container;
  hasStarted?: boolean;
  /** It was replaced, and has not started in time. */
  isAbandoned?: boolean;
  /** Gives those who still wait for it the next container. */
  passOn(): void;
}

/**
 * Keeps one container under a name for the whole process, whichever bundle asks. The function that it returns gives
 * that container, and on first use makes and starts it.
 */
export function keepContainer(name: string, create: Create, options?: KeepOptions): () => Promise<Container> {
  check("The first argument of keepContainer()", name, A_NAME);
  check("The second argument of keepContainer()", create, A_CALLBACK);
  checkOptions("keepContainer()", options, { classes: A_RECORD, replace: A_BOOLEAN, timeout: A_DURATION });
  const byName = processWide("kept", () => new Map<string, Kept>());
  const timeout = options?.timeout ?? 5000;
  const kept: Kept = byName.get(name) ?? { create, current: undefined, retired: Promise.resolve() };
  byName.set(name, kept);
  const attemptNow = (): Attempt | undefined =>
    kept.attempt?.promise === kept.current ? kept.attempt : undefined;
  if (options?.replace) {
    if (kept.current) kept.retired = retire(kept.current, attemptNow(), kept.retired, timeout);
    kept.create = create;
    kept.current = undefined;
  }
  const classes = Object.entries(options?.classes ?? {}).filter(
    (entry): entry is Listed => isClass(entry[1]) || kindOf(entry[1]) === "token",
  );
  kept.names ??= new WeakMap();
  for (const [key, each] of classes) kept.names.set(each, key);
  kept.askers = (kept.askers ?? new WeakSet()).add(THIS_COPY);
  const earlier = kept.home?.create === create ? kept.home.classes : [];
  if (kept.create === create)
    kept.home = { create, copy: THIS_COPY, classes: [...new Map([...earlier, ...classes])] };
  const get = (): Promise<Container> => {
    const { container, hasStarted } = attemptNow() ?? {};
    // Whoever has disposed it hears how that ends.
    if (hasStarted && container?.disposed) kept.retired = within(timeout, container.dispose());
    else if (kept.current) return kept.current;
    const attempt = {} as Attempt;
    const bundles = bundlesOf(kept);
    attempt.promise = new Promise((resolve, reject) => {
      attempt.passOn = () => resolve(get());
      kept.retired
        .then(kept.create)
        .then((made) => start(made, attempt, bundles))
        .then(resolve, reject);
    });
    kept.attempt = attempt;
    kept.current = attempt.promise;
    // The next call tries again, as when a database was not up yet.
    attempt.promise.catch(() => {
      if (kept.current === attempt.promise) kept.current = undefined;
    });
    return attempt.promise;
  };
  return Object.assign(get, { "~kept": kept });
}

/** The same for every bundle's function that gives one kept container. */
export function identityOf(source: object): object {
  return (source as { "~kept"?: object })["~kept"] ?? source;
}

/** For the container that `create` makes next. A class that only other bundles list is taken from the first to use it. */
function bundlesOf({ create, home, names, askers }: Kept): Bundles | undefined {
  if (!(home?.create === create && names && askers)) return undefined;
  const originals = new Map<string, Token>(home.classes);
  return {
    originalOf(token) {
      const name = names.get(token as object);
      if (name === undefined) return token;
      if (!originals.has(name)) originals.set(name, token);
      return originals.get(name) as Token;
    },
    // A copy of the package that never asks for the container is a library's, such as the CommonJS build.
    isStray: ({ source, declaration: { decoratedBy } }) =>
      decoratedBy !== home.copy && askers.has(decoratedBy as object) && !names.has(source as object),
  };
}

/** Waits for the promise to settle either way, but no longer than `timeout`. */
function within(timeout: number, promise: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const cancel = after(timeout, resolve);
    const end = (): void => resolve(cancel?.());
    promise.then(end, end);
  });
}

async function start(
  container: Container,
  attempt: Attempt,
  bundles: Bundles | undefined,
): Promise<Container> {
  check("The result of keepContainer()'s function", container, [
    (value) => typeof (value as Container | undefined)?.createChild === "function",
    "a container",
  ]);
  attempt.container = container;
  (container as { [KEPT]?(bundles: Bundles | undefined): void })[KEPT]?.(bundles);
  try {
    await (attempt.isAbandoned ? container.dispose() : container.start());
    attempt.hasStarted = true;
  } catch (error) {
    // Wiring problems leave it open, and it may own values.
    await container.dispose().catch(warnerOf(container));
    throw error;
  }
  return container;
}

/** The containers that have been disposed to make way for new ones. */
export const replacedContainers = (): WeakSet<object> => processWide("replaced", () => new WeakSet());

const hasRequest = ({ name, scopes }: ScopeInfo): boolean => name === "request" || scopes.some(hasRequest);

async function retire(
  starting: Promise<Container>,
  attempt: Attempt | undefined,
  earlier: Promise<void>,
  timeout: number,
): Promise<void> {
  await earlier;
  let started: Container | null | undefined;
  await within(
    timeout,
    starting.then(
      (made) => (started = made),
      () => (started = null),
    ),
  );
  if (started === undefined && attempt) {
    attempt.isAbandoned = true;
    attempt.passOn();
  }
  const container = started === undefined ? attempt?.container : started;
  if (!container) return;
  const deadline = performance.now() + timeout;
  // The first wait lets those who have just been given the container open their scopes.
  do await new Promise((resolve) => setTimeout(resolve, 20));
  while (!container.disposed && performance.now() < deadline && container.inspect().scopes.some(hasRequest));
  replacedContainers().add(container);
  await container.dispose({ timeout }).catch(warnerOf(container));
}
