import { check } from "../errors/arguments.js";
import { Fault, MAX_DEPTH } from "../errors/fault.js";
import { publish } from "../errors/publish.js";
import { scopeNameOf } from "../graph/captives.js";
import type { Handle, Plan } from "../graph/plan.js";
import { dispose, disposeSync } from "../lifecycle/dispose.js";
import { ASYNC_DISPOSE, DISPOSE } from "../lifecycle/disposers.js";
import { noteHandle } from "../lifecycle/order.js";
import { CLOSED, OPEN, type Owner } from "../lifecycle/owner.js";
import { isDisposed } from "../lifecycle/ownership.js";
import type { Box } from "../lifecycle/shelf.js";
import { A_KEY, type HandleKind, type Key, type Owned } from "../registry/modifiers.js";
import { type Call, newCall } from "./call.js";
import { enter } from "./enter.js";
import { disposed } from "./existing.js";
import { reachLate, reachLateAsync } from "./late.js";
import type { Routine } from "./routine.js";

/** Where a handle was made, and for whom. */
interface Holder {
  readonly routine: Routine;
  readonly owner: Owner;
  readonly keeper: Plan | undefined;
  /** Its calls give promises. */
  readonly awaited: boolean;
}

type HandleFunction = (...args: unknown[]) => unknown;

const MAKERS: Readonly<Record<HandleKind, (holder: Holder) => HandleFunction>> = {
  lazy(holder) {
    const { owner, routine } = holder;
    const planned = routine.plan.later[0] as Plan;
    let box: Box | undefined;
    let pending: Promise<unknown> | undefined;
    return () => {
      if (box === undefined && holder.awaited) {
        pending ??= (reach(holder) as Promise<unknown>)
          .then((value) => {
            box = { value };
            return value;
          })
          .finally(() => {
            pending = undefined;
          });
        return pending;
      }
      box ??= { value: reach(holder) };
      const gone = owner.state === CLOSED || (owner.state !== OPEN && isDisposed(box.value, planned, owner));
      if (gone) throw publish(disposed(planned, owner));
      return box.value;
    };
  },

  byKey: (holder) => (key) => {
    check("The key", key, A_KEY);
    return reach(holder, key as Key);
  },

  factoryOf:
    (holder) =>
    (...args) =>
      run(holder, targetOf(holder), holder.owner, newCall(undefined, undefined, args)),

  owned: (holder) => () => {
    const { owner } = holder;
    const target = targetOf(holder);
    if (owner.state !== OPEN) throw publish(disposed(target.plan, owner));
    if (owner.depth >= MAX_DEPTH) throw publish(new Fault({ code: "TOO_DEEP" }, [target.plan]));
    const scope = holder.routine.engine.open(owner, scopeNameOf(target.plan));
    const abandon = (error: unknown): never => {
      dispose(scope, undefined).catch((failure) => owner.house.warn(failure));
      throw error;
    };
    try {
      const value = run(holder, target, scope, undefined);
      return holder.awaited
        ? (value as Promise<unknown>).then((ready) => ownedBy(scope, ready), abandon)
        : ownedBy(scope, value);
    } catch (error) {
      return abandon(error);
    }
  },
};

/** The function that `lazy`, `byKey`, `factoryOf` or `owned` gives. */
export function makeHandle(
  kind: HandleKind,
  routine: Routine,
  owner: Owner,
  keeper: Plan | undefined,
): HandleFunction {
  const { awaited } = routine.plan.source as Handle;
  noteHandle(owner, routine.plan);
  const handle = MAKERS[kind]({ routine, owner, keeper, awaited });
  return awaited ? async (...args) => handle(...args) : handle;
}

/** What a handle leads to now. A registration made since its holder was built still counts. */
function targetOf({ routine: { plan, engine }, owner }: Holder, key?: Key): Routine {
  if (owner.state === CLOSED) throw publish(disposed(plan.later[0] ?? plan, owner));
  return engine.targetOf(plan, key);
}

function reach(holder: Holder, key?: Key): unknown {
  const { routine, owner, keeper } = holder;
  const { dependency, view } = routine.plan.source as Handle;
  const request = { dependency, view: key === undefined ? view : { ...view, key } };
  return (holder.awaited ? reachLateAsync : reachLate)(
    routine.plan,
    request,
    targetOf(holder, key),
    owner,
    keeper,
  );
}

function run({ awaited }: Holder, target: Routine, owner: Owner, call: Call | undefined): unknown {
  return awaited ? target.engine.enterAsync(target, owner, call) : enter(target, owner, call);
}

function ownedBy(scope: Owner, value: unknown): Owned<unknown> {
  const end = (): Promise<void> => dispose(scope, undefined);
  return { value, dispose: end, [ASYNC_DISPOSE]: end, [DISPOSE]: () => disposeSync(scope) };
}
