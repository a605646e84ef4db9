import type { ScopewrightError } from "../errors/error.js";
import type { Plan } from "../graph/plan.js";
import type { Registration } from "../registry/registration.js";
import { emptySlots, type Shelf } from "./shelf.js";
import type { Started } from "./started.js";
import type { Teardown } from "./teardown.js";

export const OPEN = 0;
/** Nothing new is built, but disposers may still use what exists. */
export const CLOSING = 1;
export const CLOSED = 2;

/** What a container shares with its scopes. */
export interface House {
  warn(warning: ScopewrightError): void;
  /** Looks over a factory's result that is owned through its own disposer. */
  vet(owner: Owner, plan: Plan, value: object): void;
  /** How many undisposed transients the container itself holds, by registration. */
  readonly piles: Map<Registration, number>;
  readonly slots: { readonly scoped: number; holdsValue(slot: number): boolean };
  /** The services that `start` has reached, in order. */
  readonly started: Started[];
  readonly children: ReadonlySet<House>;
  /** Hands its idle pooled instances to the container, to be disposed before its singletons. */
  evict(): void;
  /** Called once the container is disposed. */
  vacate(): void;
}

/** What each handle or resolver has reached after its holder was built. */
export interface LateEdges {
  /** By the identity of the handle's or factory's plan. */
  readonly targets: Map<unknown, Set<Plan>>;
  /** The owner's list is in an order that respects all of them. */
  settled: boolean;
}

const NO_SLOTS: unknown[] = new Array(1);

let lastId = 0;

/** The inside of a scope or a container: a node in the tree of owners, and what it must dispose. */
export class Owner implements Shelf {
  readonly house: House;
  readonly isContainer: boolean;
  /** Scoped services can live in it, as they cannot in a container or in the home of a leased service. */
  isScope: boolean;
  readonly name: string | undefined;
  readonly depth: number;
  /** Tells owners apart without keeping one alive. */
  readonly id: number;
  state: typeof OPEN | typeof CLOSING | typeof CLOSED = OPEN;
  /** The `Scope` or `Container` that users hold. */
  face: unknown = undefined;

  slots: unknown[];
  aside: Shelf["aside"] = undefined;
  /** What it must dispose, in order of finished construction: a value, then its plan, and so on. */
  owned: unknown[] | undefined = undefined;
  /** How much of the end of `owned` has had its turn to be disposed. */
  gone = 0;
  late: LateEdges | undefined = undefined;

  /** How many constructions and releases its teardown has to wait for. */
  busy = 0;
  /** The plans of the async ones among them, to name on a timeout. */
  awaited: Plan[] | undefined = undefined;
  teardown: Teardown | undefined = undefined;

  // Children form a doubly linked list, so that one leaves in constant time.
  parent: Owner | undefined;
  newestChild: Owner | undefined = undefined;
  older: Owner | undefined = undefined;
  newer: Owner | undefined = undefined;

  constructor(house: House, parent: Owner | undefined, name: string | undefined, isContainer: boolean) {
    this.house = house;
    this.isContainer = isContainer;
    this.isScope = !isContainer;
    this.name = name;
    this.slots = emptySlots(house.slots.scoped);
    this.id = lastId = (lastId + 1) & 0x3fffffff;
    this.depth = parent === undefined ? 0 : parent.depth + 1;
    this.parent = parent;
    if (parent === undefined) return;
    const older = parent.newestChild;
    if (older !== undefined) older.newer = this;
    this.older = older;
    parent.newestChild = this;
  }

  /** Its open children, oldest first. */
  children(): Owner[] {
    const children: Owner[] = [];
    for (let child = this.newestChild; child !== undefined; child = child.older) children.push(child);
    return children.reverse();
  }

  /** The nearest scope that passes the test: this one, or one round it in the same container. */
  enclosing(test: (scope: Owner) => boolean): Owner | undefined {
    for (
      let scope: Owner | undefined = this;
      scope !== undefined && !scope.isContainer;
      scope = scope.parent
    ) {
      if (test(scope)) return scope;
    }
    return undefined;
  }

  /** Holds back the teardown until `endWait`. */
  beginWait(plan: Plan): void {
    this.busy++;
    this.awaited ??= [];
    this.awaited.push(plan);
  }

  endWait(plan: Plan): void {
    const awaited = this.awaited as Plan[];
    const last = awaited.pop() as Plan;
    if (last !== plan) awaited[awaited.lastIndexOf(plan)] = last;
    this.busy--;
    this.teardown?.advance();
  }

  /** Leaves the tree and lets go of everything. */
  close(): void {
    const { parent, older, newer } = this;
    if (older !== undefined) older.newer = newer;
    if (newer !== undefined) newer.older = older;
    else if (parent !== undefined) parent.newestChild = older;
    this.parent = this.older = this.newer = undefined;
    this.aside = this.owned = this.late = undefined;
    this.gone = 0;
    this.slots = NO_SLOTS;
    this.state = CLOSED;
    if (this.isContainer) this.house.vacate();
  }
}
