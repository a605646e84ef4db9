// `keepContainer`: one container for a process whose bundler copies files, or loads them again.

import { A_BOOLEAN, A_CALLBACK, A_DURATION, A_NAME, check, checkOptions } from "../errors/arguments.js";
import { after } from "../lifecycle/deadline.js";
import { processWide } from "../registry/process-wide.js";
import type { Container } from "./container.js";
import type { ScopeInfo } from "./inspect.js";
import { warnerOf } from "./warner.js";

/** Options of `keepContainer`. */
export interface KeepOptions {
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
}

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
  checkOptions("keepContainer()", options, { replace: A_BOOLEAN, timeout: A_DURATION });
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
  const get = (): Promise<Container> => {
    const { container, hasStarted } = attemptNow() ?? {};
    // Whoever has disposed it hears how that ends.
    if (hasStarted && container?.disposed) kept.retired = within(timeout, container.dispose());
    else if (kept.current) return kept.current;
    const attempt = {} as Attempt;
    attempt.promise = new Promise((resolve, reject) => {
      attempt.passOn = () => resolve(get());
      kept.retired
        .then(kept.create)
        .then((made) => start(made, attempt))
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
  return get;
}

/** Waits for the promise to settle either way, but no longer than `timeout`. */
function within(timeout: number, promise: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const cancel = after(timeout, resolve);
    const end = (): void => resolve(cancel?.());
    promise.then(end, end);
  });
}

async function start(container: Container, attempt: Attempt): Promise<Container> {
  check("The result of keepContainer()'s function", container, [
    (value) => typeof (value as Container | undefined)?.createChild === "function",
    "a container",
  ]);
  attempt.container = container;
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
