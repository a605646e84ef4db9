// The scopes that renders have opened, and that no mounted provider has yet.
//
// React throws away the state of a provider whose first render suspends, and tells nobody. If each retry opened a new
// scope, an async service in it would suspend again, for ever. So a retry finds its draft by the provider's id. One
// with no id takes nobody's draft: it mounts first, and then has state to keep a scope in.

import type { Scope } from "../container/scope.js";
import { warnerOf } from "../container/warner.js";
import { invalid } from "../errors/error.js";
import { show } from "../errors/suggest.js";
import { close } from "./close.js";
import { type Opening, open } from "./open.js";

/** Milliseconds after which a render that has not mounted counts as abandoned. React ends a render within five seconds. */
const EXPIRY = 10_000;

const MAX_EXPIRED = 10_000;

export interface Draft {
  readonly scope: Scope;
  readonly parent: Scope;
  /** How many mounted providers have it. More than one shows that they have one id. */
  providers: number;
}

/** A draft that is on the list. */
interface Listed extends Draft {
  readonly siblings: Siblings;
  readonly id: unknown;
  /** The turn in which a render last had it. */
  turn: number;
  /** How many async builds it has under way. It does not expire meanwhile. */
  builds: number;
  timer?: ReturnType<typeof setTimeout>;
}

/** The providers of one name in one scope. */
interface Siblings {
  readonly byId: Map<unknown, Listed>;
  /** Oldest first. */
  readonly anonymous: Set<Listed>;
  /** The last turn in which one of them has opened a scope, or the provider above has unmounted. */
  movedOn: number;
  /** The drafts that are past their time, and wait for that. */
  readonly overdue: Set<Listed>;
  /** The ids whose drafts have expired. */
  readonly expired: Set<unknown>;
  /** How many are on screen with each id. It stays above one once that has been warned of. */
  readonly shown: Map<unknown, number>;
}

const byParent = new WeakMap<Scope, Map<string | undefined, Siblings>>();
const byScope = new WeakMap<Scope, Listed>();

let [turn, isTurning] = [0, false];

/** The number of this run of synchronous code. */
function thisTurn(): number {
  if (!isTurning) {
    [turn, isTurning] = [turn + 1, true];
    queueMicrotask(() => {
      isTurning = false;
    });
  }
  return turn;
}

function siblingsOf(parent: Scope, name: string | undefined): Siblings {
  const byName = byParent.get(parent) ?? new Map<string | undefined, Siblings>();
  const siblings = byName.get(name) ?? {
    byId: new Map(),
    anonymous: new Set(),
    movedOn: 0,
    overdue: new Set(),
    expired: new Set(),
    shown: new Map(),
  };
  byParent.set(parent, byName.set(name, siblings));
  return siblings;
}

/**
 * The draft for a render. There is none if this may be a retry that cannot be sure of its draft. `place` is given
 * while the provider hydrates, and names it within its `root`.
 */
export function draftFor(parent: Scope, opening: Opening, place?: string, root?: string): Draft | undefined {
  const siblings = siblingsOf(parent, opening.name);
  const isSure = opening.id !== undefined || root !== undefined;
  const id = opening.id ?? (place && `place ${root} ${place}`);
  // Its wait is longer than a draft lasts.
  if (siblings.expired.delete(id)) return undefined;
  const known = siblings.byId.get(id);
  if (known && !known.scope.disposed) return isSure ? renew(known) : undefined;
  if (known) confirm(known);
  const [oldest] = siblings.anonymous;
  if (id === undefined && oldest && oldest.turn < thisTurn()) return undefined;
  const draft: Listed = {
    scope: open(parent, opening),
    parent,
    providers: 0,
    siblings,
    id,
    turn: 0,
    builds: 0,
  };
  if (id === undefined) siblings.anonymous.add(draft);
  else siblings.byId.set(id, draft);
  byScope.set(draft.scope, draft);
  moveOn(siblings);
  return renew(draft);
}

function renew(draft: Listed): Listed {
  draft.turn = thisTurn();
  return expireLater(draft);
}

function expireLater(draft: Listed): Listed {
  clearTimeout(draft.timer);
  draft.siblings.overdue.delete(draft);
  draft.timer = setTimeout(() => expire(draft), EXPIRY);
  // Under Node, as in a test, the timer must not keep the process alive.
  draft.timer.unref?.();
  return draft;
}

/** A retry may come after any time, since another library's promise cannot be seen. So the latest with an id stay. */
function expire(draft: Listed): void {
  const { siblings, id } = draft;
  if (draft.builds > 0) return;
  if (id !== undefined && draft.turn >= siblings.movedOn) siblings.overdue.add(draft);
  else {
    if (siblings.expired.size >= MAX_EXPIRED) siblings.expired.clear();
    siblings.expired.add(id);
    confirm(draft);
    close(draft.scope);
  }
}

function moveOn(siblings: Siblings): void {
  siblings.movedOn = thisTurn();
  // This very render may yet come to them.
  for (const draft of siblings.overdue) expireLater(draft);
}

/** The provider that offers a scope has unmounted. */
export function noteLeaving(parent: Scope): void {
  for (const siblings of byParent.get(parent)?.values() ?? []) moveOn(siblings);
}

/** Takes a draft off the list, as when its provider has mounted. */
export function confirm({ scope }: Draft): void {
  const draft = byScope.get(scope);
  if (draft === undefined) return;
  const { siblings } = draft;
  clearTimeout(draft.timer);
  byScope.delete(scope);
  siblings.byId.delete(draft.id);
  siblings.anonymous.delete(draft);
  siblings.overdue.delete(draft);
}

/** A component has suspended until `build` settles, and may take the providers above it along. */
export function noteSuspension(scope: Scope, build: Promise<void>): void {
  const draft = byScope.get(scope);
  if (draft === undefined) return;
  draft.builds++;
  build.then(() => {
    draft.builds--;
    if (byScope.has(scope)) expireLater(draft);
  });
  noteSuspension(draft.parent, build);
}

/** A provider with an id is on screen until the result is called. */
export function noteShown(parent: Scope, { name, id }: Opening): () => void {
  const { shown } = siblingsOf(parent, name);
  const count = (shown.get(id) ?? 0) + 1;
  shown.set(id, count === 2 ? Infinity : count);
  if (count === 2) {
    const what = `Two <ScopeProvider>s in one scope have the id ${show(id)}, so one may render with the other's scope.`;
    warnerOf(parent)(invalid(`${what}\n\nGive each its own \`id\`, or its own \`name\`.`));
  }
  return () => void (shown.get(id) === 1 && shown.delete(id));
}
