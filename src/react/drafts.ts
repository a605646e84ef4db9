// The scopes that renders have opened, and that no mounted provider has yet.
//
// React throws away the state of a provider whose first render suspends, and tells nobody. If each retry opened a new
// scope, an async service in it would suspend again, for ever. But rendering has no side effects, so such a draft
// is as good as a new scope with the same name and values, and the retry takes it over.

import type { Scope } from "../container/scope.js";
import { invalid } from "../errors/error.js";
import { close } from "./close.js";

export type Setup = (scope: Scope) => unknown;

/** Milliseconds after which a render that has not committed has probably been abandoned, and surely. */
const STALE = 200;
const EXPIRY = 10_000;

export interface Draft {
  readonly scope: Scope;
  readonly parent: Scope;
  readonly name: string | undefined;
  /** What `setup` has set: a token, then its value, and so on. */
  readonly values: readonly unknown[];
  readonly openedAt: number;
  /** Its render has suspended or been overtaken, so another may take it over. */
  isSpare: boolean;
  /** A render has it in this turn of the event loop, so whoever asks now is a sibling and not a retry. */
  isLeased: boolean;
  /** How many async builds it has under way. It does not expire meanwhile. */
  builds: number;
  /** How many mounted providers have it. More than one shows that a sibling was taken for a retry. */
  providers: number;
  timer?: ReturnType<typeof setTimeout>;
}

const byParent = new WeakMap<Scope, Set<Draft>>();
const byScope = new WeakMap<Scope, Draft>();

/** Opens a scope, and records what `setup` does to it. */
export function open(parent: Scope, name: string | undefined, setup: Setup | undefined): Draft {
  const scope = parent.createScope(name);
  const values: unknown[] = [];
  const watched = ["set", "resolve", "resolveAsync", "createScope"] as const;
  for (const method of watched) {
    const value = (...args: unknown[]): unknown => {
      // A `setup` that does more than set values can be compared with no other.
      values.push(...(method === "set" ? args : [{}]));
      return Reflect.apply(Object.getPrototypeOf(scope)[method], scope, args);
    };
    Object.defineProperty(scope, method, { value, configurable: true });
  }
  try {
    const result = setup?.(scope);
    if (result instanceof Promise) {
      result.catch(() => {});
      const fix = "Set the values at once, and leave what is async to a service with useAsyncFactory.";
      throw invalid(`The setup of a <ScopeProvider> cannot be async.\n\n${fix}`);
    }
  } catch (error) {
    close(scope);
    throw error;
  } finally {
    for (const method of watched) Reflect.deleteProperty(scope, method);
  }
  const openedAt = performance.now();
  return { scope, parent, name, values, openedAt, isSpare: false, isLeased: false, builds: 0, providers: 0 };
}

const isObject = (value: unknown): boolean => Object(value) === value;

/**
 * Gives the draft that a render should use: a spare one like `fresh`, or else `fresh`. It gives none if this may be
 * a retry that cannot be recognised, since its values are new objects. That provider has to mount before it opens a scope.
 */
export function choose(fresh: Draft): Draft | undefined {
  const { parent, name, values, openedAt } = fresh;
  const drafts = byParent.get(parent) ?? new Set();
  const differences = (other: Draft): unknown[] =>
    other.values.filter((value, index) => !Object.is(value, values[index]));
  let isDoubtful = false;
  for (const other of drafts) {
    const isFree = !other.isLeased && (other.isSpare || openedAt - other.openedAt > STALE);
    if (!isFree || other.scope.disposed || other.name !== name || other.values.length !== values.length)
      continue;
    const unlike = differences(other);
    if (unlike.length === 0) {
      discard(fresh);
      return lease(other);
    }
    isDoubtful ||= other.builds === 0 && unlike.every(isObject);
  }
  if (isDoubtful) return discard(fresh);
  byParent.set(parent, drafts.add(fresh));
  byScope.set(fresh.scope, fresh);
  return lease(fresh);
}

function lease(draft: Draft): Draft {
  draft.isLeased = true;
  queueMicrotask(() => {
    draft.isLeased = false;
  });
  postponeExpiry(draft);
  return draft;
}

function postponeExpiry(draft: Draft): void {
  clearTimeout(draft.timer);
  if (!byScope.has(draft.scope)) return;
  draft.timer = setTimeout(() => draft.builds === 0 && discard(draft), EXPIRY);
  // Under Node, as in a test, the timer must not keep the process alive.
  draft.timer.unref?.();
}

function discard(draft: Draft): undefined {
  confirm(draft);
  close(draft.scope);
}

/** Takes a draft off the list, as when its provider has mounted. */
export function confirm(draft: Draft): void {
  clearTimeout(draft.timer);
  byParent.get(draft.parent)?.delete(draft);
  byScope.delete(draft.scope);
}

/** A component has suspended until `build` settles, and may take the providers above it along. */
export function noteSuspension(scope: Scope, build: Promise<void>): void {
  const draft = byScope.get(scope);
  if (draft === undefined) return;
  draft.isSpare = true;
  draft.builds++;
  build.then(() => {
    draft.builds--;
    postponeExpiry(draft);
  });
  noteSuspension(draft.parent, build);
}

/** A component has thrown, and React will render again at once to be sure. That retry has to meet the same scopes. */
export function noteFailure(scope: Scope): void {
  for (let draft = byScope.get(scope); draft !== undefined; draft = byScope.get(draft.parent))
    draft.isLeased = false;
}

/** The provider of a scope has committed, so any render beneath it that has not was overtaken. */
export function noteCommit(scope: Scope): void {
  for (const draft of byParent.get(scope) ?? []) {
    draft.isSpare = true;
    noteCommit(draft.scope);
  }
}
