// Units of work: lists what has commit hooks, and runs them when its scope commits.

import { TracedProblem } from "../errors/problem.js";
import { errorAt } from "../errors/to-error.js";
import type { Plan } from "../graph/plan.js";
import type { Hook } from "../registry/declaration.js";
import { canCommit, neverCommitted } from "../registry/lifetimes.js";
import { declarationFor, reader } from "../registry/reader.js";
import { type Commits, OPEN, type Owner } from "../state/owner.js";
import { enclosing } from "../state/tree.js";
import { isObject } from "./claims.js";
import { asStep, runUntilFailure } from "./hooks.js";
import { inOrder } from "./order.js";
import type { Lease } from "./ownership.js";
import { beginWait, DONE, endWait } from "./teardown.js";

function hooksOf(value: unknown, { kind, registration, source }: Plan): readonly Hook[] | undefined {
  const isFactory = kind === "factory" || kind === "asyncFactory";
  // Looking at a stand-in would build what is behind it.
  const mayHave = reader.commits && isFactory && isObject(value) && !("~standIn" in (source as object));
  return registration?.onCommit ?? (mayHave ? declarationFor(value).onCommit : undefined);
}

/** Lists a new instance, a scope value or a lease with its owner, if a commit concerns it. */
export function noteCommit(owner: Owner, plan: Plan, value: unknown): void {
  if (plan.kind !== "lease" && hooksOf(value, plan) === undefined) return;
  if (!canCommit(plan.lifetime)) {
    // Only now does the class of a factory's result show.
    const [what, fix] = neverCommitted(plan.name, plan.lifetime);
    throw new TracedProblem({ code: "INVALID_ARGUMENT", what, fix });
  }
  // A factory may hand on what an outer scope has to commit.
  if (isObject(value) && enclosing(owner.parent, ({ commits }) => !!commits?.list.includes(value))) return;
  owner.commits ??= { list: [], done: new Set(), last: undefined, running: false };
  owner.commits.list.push(value, plan);
}

/** A transient that is released, or a scope value that is replaced, leaves the unit of work. */
export function forgetCommit({ commits }: Owner, value: unknown): void {
  const index = commits?.list.indexOf(value) ?? -1;
  if (index >= 0) commits?.list.splice(index, 2);
}

/** Calls take turns, so that each resolves only when all before it is committed, and a failure stays. */
export function commit(owner: Owner): Promise<void> {
  const { commits } = owner;
  // A hook that commits its own scope would wait for itself.
  if (commits === undefined || commits.running) return DONE;
  commits.last = commits.last?.then(() => runAll(owner, commits)) ?? runAll(owner, commits);
  return commits.last;
}

async function runAll(owner: Owner, commits: Commits): Promise<void> {
  // A hook may build something that has a hook of its own.
  for (let due = dueIn(owner, commits); due.length > 0; due = dueIn(owner, commits)) {
    for (const [value, plan, hooks] of due) {
      if (owner.state !== OPEN) throw errorAt({ code: "DISPOSED", closing: true }, plan);
      // The disposer, which rolls back, must not run in the middle of a commit.
      beginWait(owner, plan);
      try {
        commits.running = true;
        const pending = asStep("commit", plan, () => runUntilFailure(hooks, value));
        commits.running = false;
        await pending;
      } finally {
        commits.running = false;
        endWait(owner, plan);
      }
    }
  }
}

/** What has not had its turn yet, dependents first. Listing it gives it that turn. */
function dueIn(owner: Owner, commits: Commits, done = commits.done): [unknown, Plan, readonly Hook[]][] {
  if (owner.late) commits.list = inOrder(owner, owner.late, commits.list);
  const due: [unknown, Plan, readonly Hook[]][] = [];
  for (let index = 0; index < commits.list.length; index += 2) {
    const [value, plan] = [commits.list[index], commits.list[index + 1] as Plan];
    if (plan.kind === "lease") {
      const { lent } = value as Lease;
      if (lent.commits) due.push(...dueIn(lent, lent.commits, done).reverse());
      continue;
    }
    const hooks = hooksOf(value, plan) as readonly Hook[];
    const identity = isObject(value) ? value : `${index}`;
    // A proxy round an instance shows that instance's hooks as its own.
    const isFacade =
      plan.registration?.wraps && due.some((inner) => inner[2] === hooks && inner[1].name === plan.name);
    if (!done.has(identity) && !isFacade) due.push([value, plan, hooks]);
    done.add(identity);
  }
  return due.reverse();
}
