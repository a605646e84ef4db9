// `AfterCommit`: takes work that must wait until its scope has committed.

import { A_CALLBACK, check } from "../errors/arguments.js";
import { invalid } from "../errors/error.js";
import { toError } from "../errors/to-error.js";
import { giveTask } from "../lifecycle/work/tasks.js";
import { processWide } from "../registry/process-wide.js";
import { providedToken, type TypedToken } from "../registry/token.js";
import { disposed } from "../resolve/lifetimes.js";
import { planFor } from "../resolve/lookup.js";
import { CLOSED } from "../state/owner.js";
import { ownerOf, Scope } from "./scope.js";

type Give = (task: () => unknown) => void;

/** The key of a scope's method that gives the function. A token from another copy of the package calls it too. */
const GIVE = Symbol.for("scopewright.afterCommit");

Object.defineProperty(Scope.prototype, GIVE, {
  value(this: Scope): Give {
    const owner = ownerOf(this);
    const plan = planFor(owner, AfterCommit);
    return (task) => {
      check("The argument of AfterCommit", task, A_CALLBACK);
      if (owner.state === CLOSED) throw toError(disposed(plan, owner));
      giveTask(owner, plan, task);
    };
  },
});

/** A function that takes a task, to be run once the scope has committed. After a rollback it never runs. */
export const AfterCommit: TypedToken<(task: () => unknown) => void> = processWide("AfterCommit", () =>
  providedToken("AfterCommit", {
    lifetime: "scoped",
    deps: [Scope],
    useFactory(scope: { [GIVE]?(): Give }) {
      if (scope[GIVE]) return scope[GIVE]();
      throw invalid(
        "This container comes from an older copy of Scopewright, which has no AfterCommit. Update that copy.",
      );
    },
  }),
);
