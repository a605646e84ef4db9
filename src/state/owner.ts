// The inside of scopes and containers, as data. These types refer to each other, so they share a file.

import { ScopewrightError } from "../errors/error.js";
import type { OverrideCheck } from "../graph/overrides.js";
import type { Graph, Plan, Watch } from "../graph/plan.js";
import type { Usage } from "../graph/usage.js";
import type { Hook } from "../registry/declaration.js";
import type { Dependency } from "../registry/dependency.js";
import type { Resolver } from "../registry/provider.js";
import type { Registration } from "../registry/registration.js";
import type { Context } from "./context.js";
import { emptySlots, type InstanceCache } from "./instance-cache.js";
import type { SlotNumbers } from "./slots.js";

export const OPEN = 0;
/** Nothing new is built, but disposers may still use what exists. */
export const CLOSING = 1;
export const CLOSED = 2;

let lastId = 0;

/** A node in the tree of scopes and containers: its cached instances, and what it must dispose. */
export class Owner implements InstanceCache {
  readonly container: ContainerState;
  /** Scoped services live only in a `"scope"`. A `"lease"` owns one pooled or shared instance. */
  readonly kind: "container" | "scope" | "lease";
  readonly name: string | undefined;
  readonly depth: number;
  /** Tells owners apart without keeping one alive. */
  readonly id: number;
  state: typeof OPEN | typeof CLOSING | typeof CLOSED = OPEN;
  /** The `Scope` or `Container` that users hold. */
  publicScope: object | undefined = undefined;

  slots: unknown[];
  boxes: InstanceCache["boxes"] = undefined;
  /** What it must dispose, in order of finished construction: a value, then its plan, and so on. */
  owned: unknown[] | undefined = undefined;
  /** How much of the end of `owned` has had its turn to be disposed. */
  gone = 0;
  late: LateEdges | undefined = undefined;
  work: Work | undefined = undefined;
  /** A commit has succeeded, if only with nothing to do. */
  hasCommitted = false;
  host: Host | undefined = undefined;
  /** What to tell whoever uses it after its disposal. */
  advice: string | undefined = undefined;

  /** How many builds and releases its teardown has to wait for. */
  busy = 0;
  /** The plans of the async ones among them, to name on a timeout. */
  awaited: Plan[] | undefined = undefined;
  teardown: Teardown | undefined = undefined;
  /** Set while a call is waiting on a shortcut. Whatever could tell the difference calls it first: see `resolve/shortcut.ts`. */
  leaveShortcut: (() => void) | undefined = undefined;

  // Children form a doubly linked list, so that one leaves in constant time.
  parent: Owner | undefined;
  newestChild: Owner | undefined = undefined;
  /** How many of them are scopes. */
  scopes = 0;
  older: Owner | undefined;
  newer: Owner | undefined = undefined;

  constructor(container: ContainerState, kind: Owner["kind"], parent?: Owner, name?: string) {
    this.container = container;
    this.kind = kind;
    this.name = name;
    this.slots = emptySlots(container.slots.counts.scoped);
    this.id = lastId = (lastId + 1) & 0x3fffffff;
    this.depth = parent === undefined ? 0 : parent.depth + 1;
    this.parent = parent;
    this.older = parent?.newestChild;
    if (this.older !== undefined) this.older.newer = this;
    if (parent === undefined) return;
    parent.newestChild = this;
    if (kind === "scope" && ++parent.scopes === PILE_UP) warnOfPileUp(parent, name);
  }
}

const PILE_UP = 10_000;

function warnOfPileUp(owner: Owner, name: string | undefined): void {
  // No count comes back to the limit from here, so the warning comes once.
  owner.scopes = 2 ** 29;
  const what = `One ${owner.kind === "container" ? "container" : "scope"} has ${PILE_UP} open scopes.${name ? ` The newest is a "${name}" scope.` : ""}`;
  const fix =
    "Dispose each scope when its work is done, with withScope or `await using`. The same goes for what owned(...) gives.";
  owner.container.settings.warn(new ScopewrightError("SCOPE_PILE_UP", `${what}\n\n${fix}`));
}

/** What a container has besides its own `Owner`, and shares with its scopes. */
export interface ContainerState {
  readonly settings: Settings;
  readonly parent: ContainerState | undefined;
  readonly children: Set<ContainerState>;
  /** It comes from `fork`, and so is likely to be one of many that are short-lived. */
  readonly isFork: boolean;
  owner: Owner;
  /** The registrations, and their plans. */
  readonly graph: Graph;
  /** The plan for each dependency asked for since the last registration. A warm `resolve` reads only this. */
  readonly entries: Map<Dependency, Plan>;
  /** The same for modifiers, modules and keys: a tree with a level for each. */
  lookups: { readonly tree: Map<unknown, unknown>; size: number } | undefined;
  overrides: OverrideCheck | undefined;
  readonly usage: Usage;
  readonly slots: SlotNumbers;
  singletons: InstanceCache;
  /** Where the instances of each pooled or shared registration are kept. */
  readonly lenders: Map<Registration, Lender>;
  /** How many undisposed transients the container itself holds, by registration. */
  readonly transients: Map<Registration, number>;
  /** The services that `start` has reached, in order. */
  readonly started: Started[];
  /** Set by the first `start`. */
  startup: StartupListener | undefined;
  /** Behind `StopSignal`, once something has asked for that. */
  stopping: AbortController | undefined;
}

/** Keeps track of the singletons whose start hooks have yet to run. */
export interface StartupListener {
  noteBuilt(plan: Plan, value: unknown): void;
  warnOfUnstarted(): void;
}

/** A container's options, which its children and forks keep. */
export interface Settings {
  readonly scopes?: readonly string[] | undefined;
  /** Told of each call for a plan from outside, until it sets `plan.calls` to -1. It gives hot plans generated code. */
  readonly generator?: ((plan: Plan, asker: Owner) => void) | undefined;
  readonly watch?: Watch | undefined;
  /** Never throws. */
  readonly warn: (warning: ScopewrightError) => void;
  readonly gateways: Gateways;
}

/** Makes the objects through which user code calls back in. They are built on `resolve/`, so it cannot import them. */
export interface Gateways {
  scope(owner: Owner): object;
  handle(plan: Plan, owner: Owner, context: Context | undefined): unknown;
  /** `building.context` is cleared when the factory is done. */
  resolver(plan: Plan, owner: Owner, building: { context: Context | undefined }): Resolver;
}

/** Whoever has opened a scope for a request. It may be from another copy of the package. */
export interface Host {
  /** Hears of what fails after the commit, in place of `onWarning`. */
  report(error: unknown): void;
  /** The scope may have something to commit from now on. */
  workBegan(): void;
  /** Asked when the scope ends with work left. */
  shouldHaveCommitted(): boolean;
}

/** What each handle or resolver has reached after its holder was built. */
export interface LateEdges {
  /** By the identity of the handle's or factory's plan. */
  readonly targets: Map<unknown, Set<Plan>>;
  /** The owner's list is in an order that respects all of them. */
  settled: boolean;
}

/** An owner's unit of work. */
export interface Work {
  readonly owner: Owner;
  /** `"lost"`: a hook has failed, or was still due when its instance went. No commit succeeds after that. */
  state: "open" | "committing" | "lost";
  /** The promise of the last commit. */
  outcome: Promise<void> | undefined;
  /** Whoever opened the scope has made its last commit, so its disposal is no rollback. */
  isFinal: boolean;
  /** A task has built something that needs another commit. */
  hasLateWork: boolean;
  readonly groups: Map<Plan, Group>;
  /** The members again, by their objects. */
  records: WeakMap<object, readonly Member[]> | undefined;
  /** The oldest and the newest member of each group that is due, with the next to commit last. */
  order: Member[] | undefined;
  /** For the owner of a pooled instance: who has it, and the members that last from one borrower to the next. */
  loan: { readonly lease: Plan; readonly borrower: Owner | undefined; readonly parts: Member[] } | undefined;

  /** Those that wait for its commit: its own, and those of inner scopes that have committed. */
  readonly tasks: Task[];
  /** Those that are having their turns. */
  queue: { readonly tasks: Task[]; readonly ended: Promise<void> } | undefined;
  /** What its teardown waits for while everything is still open. */
  holds: Set<Hold> | undefined;
  /** How many tasks from this scope, or from inside it, are with a scope round it. */
  tasksAway: number;
  /** Its disposal has been asked for, and comes when those have ended. */
  leaving: { readonly timeout: number | undefined } | undefined;
}

/** The record of one instance of one registration that has commit hooks. A lease has one too, whose value is the lent owner. */
export interface Member {
  readonly owner: Owner;
  readonly plan: Plan;
  readonly value: unknown;
  readonly hooks: readonly Hook[];
  /** Higher for what was built later. */
  readonly position: number;
  /** `"left"`: it was released or replaced, or its borrower has ended. */
  state: "due" | "done" | "left";
}

/** The members of one plan. */
export interface Group {
  /** Oldest first. */
  readonly due: Member[];
  newest: Member;
}

/** One function given to `AfterCommit`. */
export interface Task {
  readonly plan: Plan;
  readonly run: () => unknown;
  readonly report: (error: ScopewrightError) => void;
  /** The scopes that it has left behind, and that stay open for it. */
  readonly keeps: Work[];
}

export interface Hold {
  /** What to name on a timeout. */
  readonly plan: Plan;
  readonly ended: Promise<void>;
}

/** How far the disposal of one owner has come. */
export interface Teardown {
  /** It was begun by `using`, so disposers that need no waiting are preferred. */
  readonly sync: boolean;
  timeout: number | undefined;
  failures: [Plan, unknown][] | undefined;
  /** Children and builds are behind it. */
  reachedInstances: boolean;
  /** It is on the call stack, so any caller is one of its disposers. */
  running: boolean;
  /** The plan of the instance whose disposer it is awaiting. */
  awaiting: Plan | undefined;
  /** Tells one hook's or disposer's turn from the next. */
  turn: number;
  /** How many of the owner's `busy` it has stopped waiting for. */
  abandoned: number;
  /** The tasks that it waits for before the next stop hook. */
  holds: Hold[] | undefined;
  /** The owner of a leased instance that is being disposed as this one's step. The deadline applies to its steps. */
  inner: Owner | undefined;
  cancelTimer: (() => void) | undefined;
  promise: Promise<void> | undefined;
  settle: (() => void) | undefined;
}

/** Keeps the instances of one pooled or shared registration between scopes, each in an owner of its own. */
export interface Lender {
  /** The plan that stands beside a lease in an owner's list. */
  readonly plan: Plan;
  /** The owner of the instance that `user` gets. It is empty if the instance has yet to be built. */
  take(user: Owner, key?: unknown): Owner;
  /** Returns a promise only if there is something to wait for, and it never rejects. */
  giveBack(user: Owner, lent: Owner): Promise<unknown> | undefined;
  /** Those in use and those idle. */
  owners(): Owner[];
  /** Sees to it that what no scope holds is disposed before the singletons. If it gives a promise, it is called again after that. */
  evict(): Promise<unknown> | undefined;
}

/** A service with start or stop hooks. It is listed before it starts, so that a teardown cannot slip past it. */
export interface Started {
  readonly plan: Plan;
  readonly value: unknown;
  readonly stopHooks: readonly Hook[];
  /** It is a server or needs one, so it stops before anything else, child containers included. */
  outermost: boolean;
  state: "starting" | "running" | "failed";
  /** Settles when its start hooks are done. */
  readonly ready: Promise<void>;
  /** The id of the owner of the container that has it. */
  readonly holder: number;
  /** Set for a `useValue`. */
  readonly sharing: Sharing | undefined;
}

/** The containers that have one value running, and the id of the owner of the one that registered it. */
export interface Sharing {
  readonly users: Set<Started>;
  readonly home: number;
}
