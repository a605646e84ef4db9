// `onEvent`: times each step, less what its dependencies took, and tells the listener.

import { invalid, type ScopewrightError } from "../errors/error.js";
import { reason } from "../errors/suggest.js";
import type { Plan, StepKind, Watch } from "../graph/plan.js";
import type { Lifetime } from "../registry/lifetimes.js";
import type { Resolver } from "../registry/provider.js";

/** One step that has ended. */
export interface ContainerEvent {
  readonly kind: StepKind;
  /** The name of the service's token. */
  readonly name: string;
  /** A value counts as a singleton. */
  readonly lifetime: Lifetime;
  /** In the milliseconds of `performance.now()`. */
  readonly startTime: number;
  /** Milliseconds, without those that its dependencies took. */
  readonly duration: number;
  /** What it threw. It is there only on failure. */
  readonly error?: unknown;
}

class Stopwatch {
  readonly startTime = performance.now();
  #counted = 0;
  #since = this.startTime;
  #pauses = 0;

  get duration(): number {
    return this.#counted + (this.#pauses > 0 ? 0 : performance.now() - this.#since);
  }

  pause(): void {
    this.#counted = this.duration;
    this.#pauses++;
  }

  resume(): void {
    if (--this.#pauses === 0) this.#since = performance.now();
  }
}

/** The watch of the step that is on the call stack. */
let running: Stopwatch | undefined;

export function watchFor(
  listener: (event: ContainerEvent) => unknown,
  warn: (warning: ScopewrightError) => void,
): Watch {
  let hasFailed = false;
  const complain = (error: unknown): void => {
    if (!hasFailed)
      warn(
        invalid(
          `The onEvent listener failed: ${reason(error)}\n\nMend it. Its further failures are not reported.`,
        ),
      );
    hasFailed = true;
  };
  return (kind, plan) => {
    if (kind !== "afterCommit" && !isUsers(plan)) return undefined;
    const [outer, own] = [running, new Stopwatch()];
    let failure: { error: unknown } | undefined;
    const failed = (error: unknown): void => {
      failure ??= { error };
    };
    const tell = (): void => {
      const { startTime, duration } = own;
      const lifetime = plan.kind === "value" ? "singleton" : plan.lifetime;
      try {
        const result = listener({ kind, name: plan.name, lifetime, startTime, duration, ...failure });
        if (result instanceof Promise) result.catch(complain);
      } catch (error) {
        complain(error);
      }
    };
    outer?.pause();
    running = own;
    const returned = (pending: Promise<unknown> | undefined): void => {
      running = outer;
      if (pending === undefined) tell();
      else
        pending.then(tell, (error) => {
          failed(error);
          tell();
        });
      outer?.resume();
    };
    return { failed, returned };
  };
}

/** Aliases, modifiers and the package's own tokens do no work that a user could speed up. */
function isUsers({ registration, kind }: Plan): boolean {
  const token = registration?.token;
  return token !== undefined && kind !== "alias" && !(typeof token === "object" && "provider" in token);
}

/** Stops the watch of the factory that is being called for as long as it waits for its resolver. */
export function pausing(resolver: Resolver): Resolver {
  const own = running;
  const paused =
    <A, T>(resolve: (dependency: A) => T) =>
    (dependency: A): T => {
      own?.pause();
      try {
        return resolve(dependency);
      } finally {
        own?.resume();
      }
    };
  return {
    ...resolver,
    resolve: paused(resolver.resolve),
    resolveAll: paused(resolver.resolveAll),
    resolveAsync(dependency) {
      own?.pause();
      return resolver.resolveAsync(dependency).finally(() => own?.resume());
    },
  } as Resolver;
}
