// `run`: ties a container's start and disposal to the process.

import type { Container } from "../../container/container.js";
import { STARTS_LAST } from "../../container/launch.js";
import { A_DURATION, A_FUNCTION, check, checkOptions } from "../../errors/arguments.js";
import type { ScopewrightError } from "../../errors/error.js";
import { providedToken } from "../../registry/token.js";
import { trace } from "../../registry/trace.js";
import { A_CONTAINER } from "../request/options.js";
import { UnclosedClients } from "./not-closed.js";
import { ProcessEvents } from "./process-events.js";

/** Options of `run`. */
export interface RunOptions {
  /** Milliseconds that each stop hook and disposer may take. The default is 10,000. */
  readonly timeout?: number;
  /** Milliseconds that starting may take. The default is no limit. */
  readonly startTimeout?: number;
  /** Called once the container has started. */
  readonly onStarted?: () => unknown;
  /** Hears why starting or disposing failed, and of an uncaught error. The default is `console.error`. */
  readonly onError?: (error: unknown) => void;
}

/** How long output may take to flush before a process that a stuck hook keeps alive is ended. */
const LINGER_MS = 500;

/**
 * Starts a container, and disposes it on SIGINT or SIGTERM, on an uncaught error, or when the process has
 * nothing left to do. Resolves once it is disposed, having set the exit code. A second signal ends the process at once.
 */
export async function run(app: Container, options?: RunOptions): Promise<void> {
  check("The first argument of run()", app, A_CONTAINER);
  checkOptions("run()", options, {
    timeout: A_DURATION,
    startTimeout: A_DURATION,
    onStarted: A_FUNCTION,
    onError: A_FUNCTION,
  });
  if (trace.takeOver) return trace.takeOver(app);
  const { timeout = 10_000, startTimeout, onStarted, onError = console.error } = options ?? {};

  const clients = new UnclosedClients(app);
  let end!: () => void;
  const ended = new Promise<void>((resolve) => {
    end = () => resolve(clients.collect());
  });
  // The program may also dispose the container by itself. Hearing of that first puts the rest under the deadline.
  const start = Object.assign(() => {}, { [STARTS_LAST]: true });
  const provider = { useValue: undefined, start, stop: end, dispose: end };
  app.register(providedToken<undefined>("run", provider), provider);

  let [startFailed, crashed] = [false, false];
  const endProcess = (): unknown => setTimeout(() => process.exit(), LINGER_MS).unref();
  const report = (error: ScopewrightError): void => {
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
  try {
    const starting = app
      .start({ timeout: startTimeout, rollbackTimeout: timeout })
      .then(onStarted)
      .catch((error: ScopewrightError) => {
        end();
        // A start that a signal cut short has not failed.
        if (
          !(events.signalled || crashed) ||
          (error?.cause as ScopewrightError | undefined)?.code !== "DISPOSED"
        )
          report(error);
        startFailed = !(events.signalled || crashed) && error?.code === "START_FAILED";
      });
    await ended;
    const disposal = await app.dispose({ timeout }).catch((error: ScopewrightError) => error);
    // A start that is stuck has been named by the disposal's timeout, and will never settle.
    await Promise.race([starting, new Promise((resolve) => setImmediate(resolve))]);
    // A failed start's error has its rollback's failures already.
    if (disposal && !startFailed) report(disposal);
  } finally {
    events.stopListening();
  }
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
