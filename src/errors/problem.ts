// A problem is what is wrong, as data. It becomes an error only on its way out to user code.

import type { Names } from "./suggest.js";

/** How deep dependency chains and nested scopes may go. */
export const MAX_DEPTH = 1024;

/** One line of an error's path. Steps compare by identity. */
export interface Step {
  /** Empty for a modifier, which paths leave out. */
  readonly name: string;
  /** The lifetime, as the reader should see it. */
  readonly label: string;
}

/** What is wrong, and what to do about it. */
export type Wording = readonly [what: string, fix: string];

/** Why a parameter has no token. */
export type WhyUnknown =
  "no-types" | "not-a-class" | "undefined" | "too-few-deps" | "inherited" | "forwarded";

/** A need for a scope that went unmet. A holder further up may turn out to be the real culprit. */
export interface ScopeNeeded {
  readonly code: "NO_SCOPE" | "MISSING_SCOPE_VALUE";
  readonly scope: string | undefined;
  /** The owner that was asked. */
  readonly asked: object;
  metBy(owner: object): boolean;
}

/** Nothing answers a look-up. */
export interface NotRegistered {
  readonly code: "NOT_REGISTERED";
  readonly isClass: boolean;
  /** The module that would have to import it. Each has a mistake of its own. */
  readonly viewer?: object | undefined;
  /** What the decorators can tell about the class. */
  readonly explain?: () => Wording | undefined;
  /** The names of all that is registered. */
  readonly others: () => Names;
  /** The key that was asked for, and those that exist. */
  readonly keys?: { readonly wanted: unknown; readonly known: ReadonlySet<PropertyKey> };
  /** The module that has the token, and if it exports it, the one that does not import it. */
  readonly hidden?: { readonly by: string; readonly from: string | undefined };
  /** The decorated class that asks, and the module that has the token and names that class only in `useClass`. */
  readonly outsider?: { readonly name: string; readonly module: string } | undefined;
}

export interface Captive {
  readonly code: "CAPTIVE";
  readonly holder: Step;
  /** What a singleton should ask for, if it holds a shared service that is kept idle. */
  readonly borrow?: string | undefined;
  /** The `owned` on the path, if there is one. With `canSet`, what is held is a value that it could be given. */
  readonly owned?:
    | { readonly target: string; readonly values: readonly string[]; readonly canSet: boolean }
    | undefined;
}

/** What is wrong, apart from where. */
export type Problem =
  | ScopeNeeded
  | NotRegistered
  | Captive
  | {
      readonly code: "UNKNOWN_PARAMETER";
      readonly where: string;
      /** Other copies of the package word it too, so a new cause brings `advice` and no new value here. */
      readonly why: WhyUnknown;
      readonly advice?: Wording;
    }
  | {
      readonly code: "UNSUPPORTED_METADATA" | "INVALID_ARGUMENT" | "OVERRIDE_MISSED" | "LIFETIME_LOST";
      readonly what: string;
      readonly fix: string;
    }
  | { readonly code: "BUILD_FAILED" | "RESET_FAILED" | "AFTER_COMMIT_FAILED"; readonly cause: unknown }
  | { readonly code: "IN_USE"; readonly action: string; readonly inScope?: boolean }
  | { readonly code: "TIMEOUT"; readonly activity: string; readonly timeout: number }
  | { readonly code: "DUPLICATE_CLASS"; readonly isStray: boolean }
  | { readonly code: "TRANSIENT_PILE_UP"; readonly count: number }
  | { readonly code: "SHARED_DISPOSER"; readonly result: Step; readonly relation: "view" | "member" }
  | { readonly code: "DISPOSED"; readonly closing: boolean; readonly advice?: string | undefined }
  | {
      readonly code: "CYCLE" | "ASYNC_REQUIRED" | "TOO_DEEP" | "NOT_COMMITTED" | "NOT_AWAITED";
    };

/**
 * A problem, and the path to it. The engine throws these, and each plan they pass through adds itself, so success
 * pays nothing for paths. They are immutable because concurrent callers share one failure.
 */
export class TracedProblem {
  readonly problem: Problem;
  readonly path: readonly Step[];

  constructor(problem: Problem, path: readonly Step[] = []) {
    this.problem = problem;
    this.path = path;
  }
}

/** What each error handed to user code was made from, so that its path can grow if it comes back. */
export const sources = new WeakMap<object, TracedProblem>();

/** Whatever was thrown during a build, as a problem. */
export function traced(thrown: unknown): TracedProblem {
  if (thrown instanceof TracedProblem) return thrown;
  return sources.get(thrown as object) ?? new TracedProblem({ code: "BUILD_FAILED", cause: thrown });
}

/** The same problem, seen from the plan that was being built. */
export function within(thrown: unknown, step: Step): TracedProblem {
  const { problem, path } = traced(thrown);
  return new TracedProblem(problem, [step, ...path]);
}
