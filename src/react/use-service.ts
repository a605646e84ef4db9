// `useService`: one instance for each component, scope and dependency.

import { useEffect, useReducer, useState } from "react";
import type { Scope } from "../container/scope.js";
import { ScopewrightError } from "../errors/error.js";
import { checkDependency, type Dependency } from "../registry/dependency.js";
import { type Instance, isSame, take } from "./builds.js";
import { useBeforePaint, useIsServer, useProvided } from "./context.js";

interface Held {
  readonly dependency: Dependency;
  readonly instance: Instance;
  isClaimed: boolean;
}

/** Resolves in the nearest scope, once for each component. It suspends while something async is built. */
export function useService<T>(dependency: Dependency<T>): T {
  checkDependency("The argument of useService()", dependency);
  const provided = useProvided("useService()");
  const { scope } = provided;
  const isServer = useIsServer();
  // During a transition, renders with the old scope or dependency take turns with renders with the new.
  const [byScope] = useState(() => new WeakMap<Scope, Set<Held>>());
  const [, renderAgain] = useReducer((count: number) => count + 1, 0);

  if (scope.disposed) {
    const fix = "Unmount the components before you dispose the scope that you have given them.";
    throw new ScopewrightError("DISPOSED", `The scope of useService() is disposed.\n\n${fix}`);
  }
  const known = byScope.get(scope) ?? new Set();
  const held = [...known].find((each) => isSame(each.dependency, dependency)) ?? {
    dependency,
    instance: take(scope, dependency, isServer),
    isClaimed: false,
  };
  byScope.set(scope, known.add(held));

  useEffect(() => provided.retain(), [provided]);
  useBeforePaint(isServer, () => {
    for (const other of known) if (other !== held && other.isClaimed) known.delete(other);
    held.isClaimed ||= held.instance.claim();
    if (held.isClaimed) return;
    known.delete(held);
    renderAgain();
  });
  return held.instance.value as T;
}
