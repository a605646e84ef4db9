// The scopes that renders have opened, and that no mounted provider has yet.
//
// React throws away the state of a provider whose first render suspends, and tells nobody. If each retry opened a new
// scope, an async service in it would suspend again, for ever. But rendering has no side effects, so such a draft
// is as good as a new scope with the same name and values, and the retry takes it over.

import type { Scope } from "../container/scope.js";
import { close } from "./close.js";
import { isSameProvider, type Opened } from "./likeness.js";

/** Milliseconds after which a render that has not committed has probably been abandoned, and surely. */
const STALE = 200;
const EXPIRY = 10_000;

export interface Draft extends Opened {
  readonly openedAt: number;
  /** Its render has suspended or been overtaken, so another may take it over. */
  isSpare: boolean;
  /** A render has it in this turn of the event loop, so whoever asks now is a sibling and not a retry. */
  isLeased: boolean;
  /** React renders again at once after an error, so a provider that comes twice in a turn may have a broken service. */
  isSuspect: boolean;
  /** How many async builds it has under way. It does not expire meanwhile. */
  builds: number;
  /** How many mounted providers have it. More than one shows that a sibling was taken for a retry. */
  providers: number;
  timer?: ReturnType<typeof setTimeout>;
}

const byParent = new WeakMap<Scope, Set<Draft>>();
const byScope = new WeakMap<Scope, Draft>();

export function draftOf(opened: Opened): Draft {
  const openedAt = performance.now();
  return { ...opened, openedAt, isSpare: false, isLeased: false, isSuspect: false, builds: 0, providers: 0 };
}

/**
 * Gives the draft that a render should use: a spare one like `fresh`, or else `fresh`. It gives none if this may be
 * a retry, but no draft is sure to be its own. That provider has to mount before it opens a scope.
 */
export function choose(fresh: Draft): Draft | undefined {
  const drafts = byParent.get(fresh.parent) ?? new Set();
  let isDoubtful = false;
  for (const other of drafts) {
    const isSame = other.scope.disposed ? "no" : isSameProvider(other, fresh);
    if (isSame === "no") continue;
    if (other.isLeased) {
      if (isSame === "yes" && other.builds === 0) other.isSuspect = fresh.isSuspect = true;
    } else if (other.isSpare || fresh.openedAt - other.openedAt > STALE) {
      if (isSame === "yes" && !other.isSuspect) {
        other.isSuspect = fresh.isSuspect;
        discard(fresh);
        return lease(other);
      }
      isDoubtful ||= other.builds === 0;
    }
  }
  if (isDoubtful) return discard(fresh);
  byParent.set(fresh.parent, drafts.add(fresh));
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
