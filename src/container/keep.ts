// `keepContainer`: one container for a process whose bundler copies files, or loads them again.

import { A_BOOLEAN, A_CALLBACK, A_DURATION, A_NAME, check, checkOptions } from "../errors/arguments.js";
import { processWide } from "../registry/process-wide.js";
import type { Container } from "./container.js";
import type { ScopeInfo } from "./inspect.js";
import { warnerOf } from "./warner.js";

/** Options of `keepContainer`. */
export interface KeepOptions {
  /** Disposes the container that is kept now, and lets this `create` make the next. Turn it on in development. */
  readonly replace?: boolean;
  /** Milliseconds for a replaced container's requests to end, and then for each step of its disposal. The default is 5,000. */
  readonly timeout?: number;
}

type Create = () => Container | PromiseLike<Container>;

/** Other copies of the package read this, so it only ever grows. */
interface Kept {
  create: Create;
  current: Promise<Container> | undefined;
  /** Settles when every container that was replaced has been disposed. */
  retired: Promise<void>;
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
  const kept = byName.get(name) ?? { create, current: undefined, retired: Promise.resolve() };
  byName.set(name, kept);
  if (options?.replace) {
    if (kept.current) kept.retired = retire(kept.current, options.timeout ?? 5000);
    kept.create = create;
    kept.current = undefined;
  }
  return () => {
    if (kept.current) return kept.current;
    const started = kept.retired.then(kept.create).then(start);
    kept.current = started;
    // The next call tries again, as when a database was not up yet.
    started.catch(() => {
      if (kept.current === started) kept.current = undefined;
    });
    return started;
  };
}

async function start(container: Container): Promise<Container> {
  check("The result of keepContainer()'s function", container, [
    (value) => typeof (value as Container | undefined)?.createChild === "function",
    "a container",
  ]);
  try {
    await container.start();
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

async function retire(starting: Promise<Container>, timeout: number): Promise<void> {
  const container = await starting.catch(() => undefined);
  if (container === undefined) return;
  const deadline = performance.now() + timeout;
  // The first wait lets those who have just been given the container open their scopes.
  do await new Promise((resolve) => setTimeout(resolve, 20));
  while (!container.disposed && performance.now() < deadline && container.inspect().scopes.some(hasRequest));
  replacedContainers().add(container);
  await container.dispose({ timeout }).catch(warnerOf(container));
}
