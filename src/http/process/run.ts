// `run`: ties a container's start and disposal to the process.

import type { Container } from "../../container/container.js";
import { STARTS_LAST } from "../../container/launch.js";
import { StopSignal } from "../../container/stop-signal.js";
import { A_DURATION, A_FUNCTION, check, checkOptions } from "../../errors/arguments.js";
import type { ScopewrightError } from "../../errors/error.js";
import type { Dependency } from "../../registry/dependency.js";
import { providedToken } from "../../registry/token.js";
import { trace } from "../../registry/trace.js";
import { A_CONTAINER } from "../request/options.js";
import { UnclosedClients } from "./not-closed.js";
import { ProcessEvents } from "./process-events.js";
import { watchStart } from "./slow-start.js";

/** Options of `run` and `runTask`. */
export interface RunOptions {
  /** Milliseconds that each stop hook and disposer may take. The default is 10,000. */
  readonly timeout?: number;
  /** Milliseconds that the whole shutdown may take. Every disposer is still called. The default is no limit. */
  readonly totalTimeout?: number;
  /** Milliseconds that starting may take. The default is no limit. */
  readonly startTimeout?: number;
  /** Called once the container has started. */
  readonly onStarted?: () => unknown;
  /** Hears why starting or disposing failed, and of an uncaught error. The default is `console.error`. */
  readonly onError?: (error: unknown) => void;
}

/** The work of a script, which ends the process when it is done. */
export interface Task {
  readonly needs: readonly Dependency[];
  /** `hasCrashed` tells whether an uncaught error has come meanwhile. */
  perform(hasCrashed: () => boolean): Promise<unknown>;
}

/** How long output may take to flush before a process that a stuck hook keeps alive is ended. */
const LINGER_MS = 500;

/**
 * Starts a container, and disposes it on SIGINT or SIGTERM, on an uncaught error, or when the process has
 * nothing left to do. Resolves once it is disposed, having set the exit code. A second signal ends the process at once.
 */
export async function run(app: Container, options?: RunOptions): Promise<void> {
  check("The first argument of run()", app, A_CONTAINER);
  checkRunOptions("run()", options);
  return trace.takeOver ? trace.takeOver(app) : supervise(app, options);
}

export function checkRunOptions(call: string, options: unknown): void {
  checkOptions(call, options, {
    timeout: A_DURATION,
    totalTimeout: A_DURATION,
    startTimeout: A_DURATION,
    onStarted: A_FUNCTION,
    onError: A_FUNCTION,
  });
}

/** What `run` and `runTask` have in common. */
export async function supervise(app: Container, options: RunOptions = {}, task?: Task): Promise<void> {
  const { timeout = 10_000, totalTimeout, startTimeout, onStarted, onError = console.error } = options;
  const clients = new UnclosedClients(app);
  let hasEnded = false;
  let end!: () => void;
  const ended = new Promise<void>((resolve) => {
    end = () => {
      hasEnded = true;
      resolve(clients.collect());
    };
  });
  // The program may also dispose the container by itself. Hearing of that first puts the rest under the deadline.
  const start = Object.assign(() => {}, { [STARTS_LAST]: true });
  let working: Promise<unknown> | undefined;
  // Like a server's requests, a task gets to end before anything is stopped.
  const stop = (): unknown => {
    end();
    return working;
  };
  const provider = { useValue: undefined, start, stop, dispose: end };
  const token = providedToken<undefined>(task ? "runTask" : "run", provider);
  app.register(token, provider);
  // A rollback comes to those hooks late, and the whole of it is under this deadline.
  if (totalTimeout !== undefined) app.resolve(StopSignal).addEventListener("abort", end);

  let [startFailed, crashed, failed] = [false, false, false];
  const endProcess = (): unknown => setTimeout(() => process.exit(), LINGER_MS).unref();
  const report = (error: ScopewrightError): void => {
    failed = true;
    process.exitCode = 1;
    if (timedOut(error)) endProcess();
    onError(error);
  };
  const events = new ProcessEvents(end, (error) => {
    crashed = true;
    process.exitCode = 1;
    end();
    onError(error);
  });
  const stopWatching = startTimeout === undefined ? watchStart(app) : undefined;
  try {
    const starting = app
      .start({ timeout: startTimeout, rollbackTimeout: timeout, only: task && [...task.needs, token] })
      .finally(stopWatching)
      .then(onStarted)
      .then(() => {
        if (task && !hasEnded)
          working = task
            .perform(() => crashed)
            .catch(report)
            .finally(end);
      })
      .catch((error: ScopewrightError) => {
        end();
        // A start that a signal cut short has not failed.
        const wasEnded = events.signalled || crashed;
        if (!wasEnded || (error?.cause as ScopewrightError | undefined)?.code !== "DISPOSED") report(error);
        startFailed = !wasEnded && error?.code === "START_FAILED";
      });
    await ended;
    const disposal = await app.dispose({ timeout, totalTimeout }).catch((error: ScopewrightError) => error);
    // A start that is stuck has been named by the disposal's timeout, and will never settle.
    await Promise.race([starting, new Promise((resolve) => setImmediate(resolve))]);
    // A failed start's error has its rollback's failures already.
    if (disposal && !startFailed) report(disposal);
  } finally {
    stopWatching?.();
    events.stopListening();
  }
  // A task that never began has not succeeded.
  if (task && !working) process.exitCode ||= events.signalCode ?? 1;
  // The channel to a parent process would keep this one alive. A forked child that ends well may have more use for it.
  if (
    process.connected &&
    (events.signalled || failed || crashed || (await import("node:cluster")).default.isWorker)
  )
    process.channel?.unref();
  // Without `run`, the process would have ended at the crash, whatever it had left running.
  if (crashed) endProcess();
  else clients.warnIfStillAlive(events.signalled);
  process.exitCode ??= 0;
}

function timedOut(error: ScopewrightError | undefined): boolean {
  return [error?.cause, ...(error?.errors ?? [])].some(
    (inner) => (inner as ScopewrightError | undefined)?.code === "TIMEOUT",
  );
}
