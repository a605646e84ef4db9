// Does a handle's work in the container: the function itself comes from the modifier.

import type { ScopewrightError } from "../errors/error.js";
import { MAX_DEPTH } from "../errors/problem.js";
import { errorAt, toError } from "../errors/to-error.js";
import { scopeOpenedBy } from "../graph/captives.js";
import type { Handle, Plan } from "../graph/plan.js";
import { noteHandle } from "../lifecycle/order.js";
import { isDisposed } from "../lifecycle/ownership.js";
import type { HandleHost, HostScope, Key } from "../registry/dependency.js";
import type { Lookup } from "../registry/lookup.js";
import { enter, enterAsync } from "../resolve/enter.js";
import { type LateAsker, resolveLate } from "../resolve/late.js";
import { disposed } from "../resolve/lifetimes.js";
import { planFor } from "../resolve/lookup.js";
import { type Context, newContext } from "../state/context.js";
import { CLOSED, OPEN, Owner } from "../state/owner.js";
import { makeHandle } from "./make-handle.js";
import { ownerOf, type Scope, scopeOf } from "./scope.js";

export function handleFor(plan: Plan, owner: Owner, context: Context | undefined): unknown {
  noteHandle(owner, plan);
  return makeHandle((plan.handle as Handle).modifier, new Host(plan, owner, context));
}

class Host implements HandleHost, LateAsker {
  readonly plan: Plan;
  readonly owner: Owner;
  readonly holder: Plan | undefined;
  readonly maker: Plan | undefined;
  readonly awaited: boolean;
  readonly warn: (warning: ScopewrightError) => void;
  readonly #handle: Handle;

  constructor(plan: Plan, owner: Owner, context: Context | undefined) {
    this.plan = plan;
    this.owner = owner;
    this.holder = context?.holder;
    this.maker = context?.call.maker;
    this.#handle = plan.handle as Handle;
    this.awaited = this.#handle.awaited;
    this.warn = owner.container.settings.warn;
  }

  hold(key?: Key): unknown {
    const { modifier, lookup: own } = this.#handle;
    const lookup = key === undefined ? own : { ...own, key };
    return resolveLate(this, modifier.of, lookup, this.#target(lookup), this.awaited);
  }

  create(args: readonly unknown[] | undefined, scope?: HostScope): unknown {
    const owner = scope ? ownerOf(scope as Scope) : this.owner;
    const context = args && newContext(undefined, args, { maker: this.holder ?? this.maker });
    return (this.awaited ? enterAsync : enter)(this.#target(), owner, context);
  }

  openScope(): HostScope {
    const { owner } = this;
    const target = this.#target();
    if (owner.state !== OPEN) throw toError(disposed(target, owner));
    if (owner.depth >= MAX_DEPTH) throw errorAt({ code: "TOO_DEEP" }, target);
    return scopeOf(new Owner(owner.container, "scope", owner, scopeOpenedBy(this.plan, target)));
  }

  requireAlive(value: unknown): void {
    const { owner, plan } = this;
    const planned = plan.later[0] ?? plan;
    if (owner.state === CLOSED || (owner.state !== OPEN && isDisposed(value, planned, owner)))
      throw toError(disposed(planned, owner));
  }

  /** What the handle leads to now. A registration made since its holder was built still counts. */
  #target(lookup: Lookup = this.#handle.lookup): Plan {
    const { owner, plan } = this;
    const { modifier, version } = this.#handle;
    if (owner.state === CLOSED) this.requireAlive(undefined);
    const isCurrent = version === plan.graph.version && lookup === this.#handle.lookup;
    return isCurrent ? (plan.later[0] as Plan) : planFor(owner, modifier.of, lookup);
  }
}
