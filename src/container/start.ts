// `start`: its deadline, its rollback and its errors.

import { aggregate, ScopewrightError } from "../errors/error.js";
import { reason } from "../errors/suggest.js";
import { errorAt } from "../errors/to-error.js";
import { after } from "../lifecycle/deadline.js";
import { dispose } from "../lifecycle/dispose.js";
import type { Dependency } from "../registry/dependency.js";
import type { ContainerState } from "../state/owner.js";
import type { Launch } from "./launch.js";

/** Options of `start`. */
export interface StartOptions {
  /** Builds and starts only what these lead to. All the wiring is still checked. */
  readonly only?: readonly Dependency[];
  /** Milliseconds that the whole start may take. */
  readonly timeout?: number;
  /** Milliseconds for each step of a rollback. The default is `timeout`, or 10,000 without one. */
  readonly rollbackTimeout?: number;
}

const ROLLBACK_TIMEOUT = 10_000;

export function requireValid(problems: readonly ScopewrightError[]): void {
  if (problems.length === 0) return;
  const head = `The container has ${problems.length} wiring problem${problems.length > 1 ? "s" : ""}.`;
  const each = problems.map(({ code, message }, index) => `${index + 1}. ${code}: ${message}`);
  const error = aggregate("INVALID_GRAPH", [head, ...each].join("\n\n"), problems[0]?.path ?? [], problems);
  throw unprinted(error, "errors", "cause");
}

/** Consoles print inner errors with their stacks, but call no getter. This is for those that the message has in full. */
function unprinted(error: ScopewrightError, ...keys: ("errors" | "cause")[]): ScopewrightError {
  for (const key of keys) {
    let value = error[key];
    const set = (next: unknown): void => {
      value = next;
    };
    Object.defineProperty(error, key, { get: () => value, set });
  }
  return error;
}

/** Builds and starts a valid container, or rolls back. */
export async function start(
  container: ContainerState,
  launch: Launch,
  { timeout, rollbackTimeout }: StartOptions,
): Promise<void> {
  let cancel: (() => void) | undefined;
  const deadline = new Promise<never>((_, reject) => {
    cancel = after(timeout, () => {
      reject(
        errorAt(
          { code: "TIMEOUT", activity: "Starting", timeout: timeout as number },
          ...launch.waitingFor(),
        ),
      );
    });
  });
  try {
    await Promise.race([launch.run(), deadline]).finally(() => cancel?.());
  } catch (error) {
    const names = launch.waitingFor().map(({ name }) => name);
    const rollback = await dispose(container.owner, rollbackTimeout ?? timeout ?? ROLLBACK_TIMEOUT).then(
      () => undefined,
      (failed: ScopewrightError) => failed,
    );
    const running = launch.startedAbove.filter(
      ({ state }) => state === "running" && !container.parent?.owner.teardown,
    );
    throw startFailed(
      error,
      names,
      running.map(({ plan }) => plan.name),
      rollback,
    );
  }
}

function startFailed(
  error: unknown,
  names: readonly string[],
  running: readonly string[],
  rollback?: ScopewrightError,
): ScopewrightError {
  const ours = error instanceof ScopewrightError ? error : undefined;
  const cause = ours?.code === "BUILD_FAILED" ? ours.cause : error;
  const path = ours?.path.length ? ours.path : names;
  const ending = rollback
    ? `So did the rollback. ${rollback.message}`
    : `${running.length > 0 ? "Its own services were" : "What had started was"} stopped, and the container is disposed.`;
  const rest =
    running.length > 0
      ? `\n\nThese belong to a parent container, and run until that is disposed: ${running.join(", ")}.`
      : "";
  const message = `Starting ${path[0] ?? "the container"} failed: ${reason(error)}\n\n${ending}${rest}`;
  const failure = Object.assign(new ScopewrightError("START_FAILED", message, path, { cause }), {
    errors: rollback?.errors ?? [],
  });
  return ours?.code === "INVALID_GRAPH" ? unprinted(failure, "cause") : failure;
}
