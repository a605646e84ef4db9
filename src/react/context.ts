// What a provider hands down to the components inside it.

import {
  type Context,
  createContext,
  type EffectCallback,
  useContext,
  useEffect,
  useLayoutEffect,
  useSyncExternalStore,
} from "react";
import type { Scope } from "../container/scope.js";
import { ScopewrightError } from "../errors/error.js";
import { processWide } from "../registry/process-wide.js";

/** Other copies of the package read this, so it only ever grows. */
export interface Provided {
  readonly scope: Scope;
  /** Keeps the scope open until the function that it gives is called. */
  retain(): () => void;
  /** Its container is making way for a new one, after an edit. */
  isReplaced(): boolean;
  /** Tells the trees apart that are offered one scope. It is known once the provider has mounted. */
  root?: string;
}

const contexts = processWide("react", () => new WeakMap<object, Context<Provided | undefined>>());

/** One for each copy of React, which all copies of the package share. */
export const ScopeContext = contexts.get(createContext) ?? createContext<Provided | undefined>(undefined);
contexts.set(createContext, ScopeContext);

export function useProvided(user: string): Provided {
  const provided = useContext(ScopeContext);
  // Hot reloading will render this again once the new container has started.
  if (provided?.scope.disposed && provided.isReplaced()) throw new Promise(() => {});
  if (provided) return provided;
  const fix = "Put <ScopeProvider scope={container}> round your application.";
  throw new ScopewrightError("NO_SCOPE", `${user} has no scope above it.\n\n${fix}`);
}

/** The scope or container of the nearest `ScopeProvider`. */
export function useScope(): Scope {
  return useProvided("useScope()").scope;
}

const neverChanges = (): (() => void) => () => {};
const no = (): boolean => false;
const yes = (): boolean => true;
// Hydration takes the server's snapshot too, but has a document.
const lacksDocument = (): boolean => !("document" in globalThis);

/** On a server no effect runs, and a render that suspends goes on from the component that waited. */
export function useIsServer(): boolean {
  return useSyncExternalStore(neverChanges, no, lacksDocument);
}

/** True on a server, and while the client takes over its HTML. */
export function useIsFromServer(): boolean {
  return useSyncExternalStore(neverChanges, no, yes);
}

/** A layout effect. React 18 warns of one on a server. */
export function useBeforePaint(isServer: boolean, effect: EffectCallback, deps?: readonly unknown[]): void {
  (isServer ? useEffect : useLayoutEffect)(effect, deps);
}
