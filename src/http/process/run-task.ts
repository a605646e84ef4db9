// `runTask`: `run` for a script, which does one unit of work and ends.

import type { Container } from "../../container/container.js";
import type { Scope } from "../../container/scope.js";
import { A_CALLBACK, check } from "../../errors/arguments.js";
import { trace } from "../../registry/trace.js";
import { runInScope } from "../request/current.js";
import { byName, checkRecord, type Dependencies, type Injected, tokenFor } from "../request/dependencies.js";
import { A_CONTAINER } from "../request/options.js";
import { checkRunOptions, type RunOptions, supervise } from "./run.js";

/**
 * Starts only what `dependencies` need, calls `work` in a scope, commits, disposes the container and sets the exit
 * code. A signal fires `StopSignal`, and the work then has `timeout` milliseconds to end.
 */
export async function runTask<const D extends Dependencies>(
  app: Container,
  dependencies: D,
  work: (values: Injected<D>, scope: Scope) => unknown,
  options?: RunOptions,
): Promise<void> {
  check("The first argument of runTask()", app, A_CONTAINER);
  checkRecord("The second argument of runTask()", dependencies);
  check("The third argument of runTask()", work, A_CALLBACK);
  checkRunOptions("runTask()", options);
  const names = Object.keys(dependencies);
  const name = `runTask({ ${names.join(", ")} })`;
  const token = tokenFor("runTask()", name, dependencies);
  trace.handler?.(name, Object.values(dependencies));
  if (trace.takeOver) return trace.takeOver(app);

  const call = async (scope: Scope): Promise<unknown> =>
    work(byName(names, await scope.resolveAsync(token)) as Injected<D>, scope);
  // An uncaught error may be a write that failed. It has been reported, and the rest must not be saved without it.
  const rollback = Symbol();
  const perform = (hasCrashed: () => boolean): Promise<unknown> =>
    app
      .withScope(async (scope) => {
        await runInScope(scope, () => call(scope));
        if (hasCrashed()) throw rollback;
      })
      .catch((error) => error === rollback || Promise.reject(error));
  return supervise(app, options, { needs: [token], perform });
}
