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
import { instanceAt } from "../../state/instance-cache.js";
import type { Group, Member, Owner, Work } from "../../state/owner.js";
import { isObject } from "../claims.js";
import { ownDeclaration, showsThrough } from "../views.js";
import { forgetOrder, hasHooksDue, workOf } from "./state.js";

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
  const { loan } = workOf(owner);
  // What a pooled instance makes while it is being built is a part of it, however it is made.
  if (loan && ((keeper && !context?.call.maker) || !instanceAt(owner, loan.lease.slot)))
    loan.parts.push(member);
}

function hooksOfResult({ kind, source }: Plan, value: unknown): readonly Hook[] | undefined {
  // Looking at a stand-in would build what is behind it.
  const isResult = (kind === "factory" || kind === "asyncFactory") && !("~standIn" in (source as object));
  return isResult && isObject(value) ? ownDeclaration(value).onCommit : undefined;
}

function add(owner: Owner, plan: Plan, value: unknown, hooks: readonly Hook[]): Member {
  const member: Member = { owner, plan, value, hooks, position: ++lastPosition, state: "due" };
  const work = workOf(owner);
  const group = work.groups.get(plan);
  if (group === undefined) work.groups.set(plan, { due: [member], newest: member });
  else {
    group.due.push(member);
    group.newest = member;
  }
  if (isObject(value)) link(value, member);
  forgetOrder(owner);
  return member;
}

function link(value: object, member: Member): void {
  const work = workOf(member.owner);
  const others = recordsIn(member.owner, value).filter(({ plan }) => plan !== member.plan);
  work.records ??= new WeakMap();
  work.records.set(value, [...others, member]);
}

function recordsIn({ work }: Owner, value: object): readonly Member[] {
  return work?.records?.get(value)?.filter(isPresent) ?? NONE;
}

function isPresent({ state }: Member): boolean {
  return state !== "left";
}

/**
 * Whether the object is an instance that has a record already, and not one that a pool of the user's gives out anew.
 * A `commit` option belongs to its registration. The hooks of a class, `classHooks`, belong to the object.
 */
function isHandedOn(owner: Owner, plan: Plan, value: object, classHooks?: readonly Hook[]): boolean {
  const owners = ownersRound(owner);
  const isOwn = (member: Member): boolean => registrationOf(member.plan) === registrationOf(plan);
  const isIn = (each: Owner | undefined, test: (member: Member) => unknown): boolean =>
    each !== undefined && recordsIn(each, value).some(test);
  if (owners.some((each) => isIn(each, (member) => member.state === "due" && (classHooks || isOwn(member)))))
    return true;
  if (classHooks === undefined) return false;
  const isSource = (member: Member): boolean => !isOwn(member) && leadsTo(plan, member.plan);
  // The newest child is the scope that the factory may have opened with `owned`.
  if ([...owners, owner.newestChild].some((each) => isIn(each, isSource))) return true;
  // A factory may return a proxy of its dependency. For a wrapper, `views.ts` has settled that already.
  if ((plan.registration as Registration).wraps) return false;
  const shown = owners
    .flatMap((each) => [...workOf(each).groups.values()])
    .flatMap(({ due, newest }) => [...due.slice(-1 - plan.deps.length), newest])
    .find(
      (member) =>
        isObject(member.value) &&
        member.value !== value &&
        !isOwn(member) &&
        isPresent(member) &&
        ownDeclaration(member.value).onCommit === classHooks &&
        showsThrough(member.value, value),
    );
  if (shown) link(value, shown);
  return shown !== undefined;
}

function registrationOf({ registration }: Plan): Registration | undefined {
  return registration && originalOf(registration);
}

/** Those with any work among the owner, those round it, and what they have borrowed. */
function ownersRound(owner: Owner): Owner[] {
  const owners: Owner[] = [];
  for (let at: Owner | undefined = owner; at; at = at.parent) {
    if (at.work === undefined) continue;
    owners.push(at);
    for (const { newest } of at.work.groups.values())
      if (newest.plan.kind === "lease") owners.push(newest.value as Owner);
  }
  return owners;
}

/** Whether the plan can get the other's instances from the container. With a `Scope`, it can get any. */
function leadsTo(plan: Plan, other: Plan): boolean {
  const isGoal = (each: Plan): boolean => registrationOf(each) === registrationOf(other);
  return (
    plan.deps.some(({ kind }) => kind === "scope") ||
    [...explore([plan], knownSuccessorsOf).keys()].some(isGoal)
  );
}

/** The owner's records of a value. A primitive has no identity, so only the newest that is due counts. */
export function membersOf(owner: Owner, value: unknown): readonly Member[] {
  if (owner.work === undefined) return NONE;
  if (isObject(value)) return recordsIn(owner, value);
  return [...owner.work.groups.values()].flatMap(
    ({ due }) => due.findLast((member) => Object.is(member.value, value)) ?? NONE,
  );
}

/** A transient that is released, or a scope value that is replaced, leaves the unit of work. */
export function dismiss(member: Member): void {
  if (member.state === "due") {
    const { due } = workOf(member.owner).groups.get(member.plan) as Group;
    due.splice(due.lastIndexOf(member), 1);
  }
  member.state = "left";
  forgetOrder(member.owner);
}

/** A scope has borrowed a pooled instance, whose hooks and those of its parts are now due in that scope. */
export function beginLoan(borrower: Owner, lease: Plan, lent: Owner): void {
  const work = workOf(lent);
  const parts = work.loan?.parts ?? NONE;
  work.loan = {
    lease,
    borrower,
    parts: parts.map((part) => (part.state === "due" ? part : add(lent, part.plan, part.value, part.hooks))),
  };
  add(borrower, lease, lent, NONE);
}

/** What the instance has made for this borrower is no other's to commit. */
export function endLoan(borrower: Owner, lease: Plan, lent: Owner): void {
  const work = workOf(lent);
  if (hasHooksDue(work)) workOf(borrower).state = "lost";
  workOf(borrower).groups.delete(lease);
  forgetOrder(lent);
  const parts = (work.loan as NonNullable<Work["loan"]>).parts.filter(isPresent);
  for (const { due } of work.groups.values()) for (const member of due) member.state = "left";
  for (const part of parts) part.state = "left";
  work.groups.clear();
  work.loan = { lease, borrower: undefined, parts };
}
