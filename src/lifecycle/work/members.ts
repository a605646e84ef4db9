// Decides which instances take part in a unit of work, and keeps a record for each.

import { TracedProblem } from "../../errors/problem.js";
import { knownSuccessorsOf, type Plan } from "../../graph/plan.js";
import { explore } from "../../graph/search.js";
import { originalOf } from "../../registry/consumers.js";
import { type Hook, NONE } from "../../registry/declaration.js";
import { canCommit, neverCommitted } from "../../registry/lifetimes.js";
import { reader } from "../../registry/reader.js";
import type { Registration } from "../../registry/registration.js";
import type { Context } from "../../state/context.js";
import { CLOSED, type Member, type Owner } from "../../state/owner.js";
import { isObject } from "../claims.js";
import { ownDeclaration, showsThrough } from "../views.js";
import { hasHooksDue, workOf } from "./state.js";

/** The records of each object, in any scope. */
const records = new WeakMap<object, readonly Member[]>();

let lastPosition = 0;

/** Gives a record to an instance that was built with success, or to a scope value, if it has commit hooks. */
export function enlist(owner: Owner, plan: Plan, value: unknown, context?: Context): void {
  const declared = plan.registration?.onCommit;
  const hooks = declared ?? (reader.commits && hooksOfResult(plan, value));
  if (!hooks || (isObject(value) && isHandedOn(owner, plan, value, declared ? undefined : hooks))) return;
  const keeper = owner.kind === "scope" ? undefined : (context?.holder ?? context?.call.maker);
  if (keeper && !canCommit(keeper.lifetime)) {
    const [what, fix] = neverCommitted(plan.name, keeper.lifetime, keeper.name);
    throw new TracedProblem({ code: "INVALID_ARGUMENT", what, fix });
  }
  const member = add(owner, plan, value, hooks);
  if (keeper && context?.call.maker === undefined) owner.work?.loan?.parts.push(member);
}

function hooksOfResult({ kind, source }: Plan, value: unknown): readonly Hook[] | undefined {
  // Looking at a stand-in would build what is behind it.
  const isResult = (kind === "factory" || kind === "asyncFactory") && !("~standIn" in (source as object));
  return isResult && isObject(value) ? ownDeclaration(value).onCommit : undefined;
}

function add(owner: Owner, plan: Plan, value: unknown, hooks: readonly Hook[]): Member {
  const member: Member = { owner, plan, value, hooks, position: ++lastPosition, state: "due" };
  const { groups } = workOf(owner);
  const group = groups.get(plan);
  if (group === undefined) groups.set(plan, { due: [member], newest: member });
  else {
    group.due.push(member);
    group.newest = member;
  }
  if (isObject(value) && plan.kind !== "lease") records.set(value, [...recordsOf(value), member]);
  return member;
}

function recordsOf(value: object): readonly Member[] {
  return records.get(value)?.filter(({ state, owner }) => state !== "left" && owner.state !== CLOSED) ?? NONE;
}

/**
 * Whether the object is an instance that has a record already, and not one that a pool of the user's gives out anew.
 * A `commit` option belongs to its registration. The hooks of a class, `classHooks`, belong to the object.
 */
function isHandedOn(owner: Owner, plan: Plan, value: object, classHooks?: readonly Hook[]): boolean {
  const isSame = (member: Member): boolean => {
    const isOwn = registrationOf(member.plan) === registrationOf(plan);
    if (member.state === "due" && isRound(member.owner, owner)) return isOwn || classHooks !== undefined;
    return !isOwn && classHooks !== undefined && leadsTo(plan, member.plan);
  };
  if (recordsOf(value).some(isSame)) return true;
  // A factory may return a proxy of its dependency.
  const isShown = (member: Member): boolean =>
    member.plan !== plan &&
    member.state !== "left" &&
    isObject(member.value) &&
    ownDeclaration(member.value).onCommit === classHooks &&
    showsThrough(member.value, value);
  const shown = classHooks && plan.registration?.wraps === undefined && newestRound(owner).find(isShown);
  if (shown) records.set(value, [shown]);
  return Boolean(shown);
}

function registrationOf({ registration }: Plan): Registration | undefined {
  return registration && originalOf(registration);
}

/** Whether `outer` is the owner or one round it, or has been lent to one of those. */
function isRound(outer: Owner, owner: Owner): boolean {
  const scope = outer.work?.loan?.borrower;
  for (let at: Owner | undefined = owner; at !== undefined; at = at.parent)
    if (at === outer || at === scope) return true;
  return false;
}

/** Whether the plan can get the other's instances from the container. With a `Scope`, it can get any. */
function leadsTo(plan: Plan, other: Plan): boolean {
  const isGoal = (each: Plan): boolean => registrationOf(each) === registrationOf(other);
  return (
    plan.deps.some(({ kind }) => kind === "scope") ||
    [...explore([plan], knownSuccessorsOf).keys()].some(isGoal)
  );
}

/** The newest record of each plan, in the owner, in those round it, and in what they have borrowed. */
function newestRound(owner: Owner | undefined): Member[] {
  const found: Member[] = [];
  for (let at = owner; at !== undefined; at = at.parent) {
    for (const { newest } of at.work?.groups.values() ?? NONE)
      found.push(...(newest.plan.kind === "lease" ? newestRound(newest.value as Owner) : [newest]));
  }
  return found;
}

/** The owner's records of a value. A primitive has no identity, so only the newest that is due counts. */
export function membersOf(owner: Owner, value: unknown): readonly Member[] {
  if (owner.work === undefined) return NONE;
  if (isObject(value)) return recordsOf(value).filter((member) => member.owner === owner);
  return [...owner.work.groups.values()].flatMap(
    ({ due }) => due.findLast((member) => Object.is(member.value, value)) ?? NONE,
  );
}

/** A transient that is released, or a scope value that is replaced, leaves the unit of work. */
export function dismiss(member: Member): void {
  const due = member.owner.work?.groups.get(member.plan)?.due;
  if (member.state === "due") due?.splice(due.lastIndexOf(member), 1);
  member.state = "left";
}

/** A scope has borrowed a pooled instance, whose hooks and those of its parts are now due in that scope. */
export function beginLoan(borrower: Owner, lease: Plan, lent: Owner): void {
  const work = workOf(lent);
  const parts = work.loan?.parts ?? NONE;
  work.loan = {
    borrower,
    parts: parts.map((part) => (part.state === "due" ? part : add(lent, part.plan, part.value, part.hooks))),
  };
  add(borrower, lease, lent, NONE);
}

/** What the instance has made for this borrower is no other's to commit. */
export function endLoan(borrower: Owner, lease: Plan, lent: Owner): void {
  const work = workOf(lent);
  if (hasHooksDue(lent)) workOf(borrower).state = "lost";
  borrower.work?.groups.delete(lease);
  const parts = work.loan?.parts.filter(({ state }) => state !== "left") ?? [];
  for (const { due } of work.groups.values()) for (const member of due) member.state = "left";
  for (const part of parts) part.state = "left";
  work.groups.clear();
  work.loan = { borrower: undefined, parts };
}
