import { within } from "../../errors/fault.js";
import { adopt, adoptInstance } from "../../lifecycle/ownership.js";
import type { Callable, Newable } from "../make.js";
import { get, type Routine, type Run } from "../routine.js";

type Six = readonly [Routine, Routine, Routine, Routine, Routine, Routine];

export const MAX_ARITY = 6;

/** Builds a class that has no fields or hooks, with no array of arguments in between. */
export function instantiator({ plan, deps }: Routine): Run {
  const Type = plan.source as Newable;
  const [a, b, c, d, e, f] = deps as Six;
  const arity = deps.length;
  return (owner, call) => {
    try {
      let value: object;
      // biome-ignore format: the cases read best as a table
      switch (arity) {
        case 0: value = new Type(); break;
        case 1: value = new Type(get(a, owner, call)); break;
        case 2: value = new Type(get(a, owner, call), get(b, owner, call)); break;
        case 3: value = new Type(get(a, owner, call), get(b, owner, call), get(c, owner, call)); break;
        case 4: value = new Type(get(a, owner, call), get(b, owner, call), get(c, owner, call), get(d, owner, call)); break;
        case 5: value = new Type(get(a, owner, call), get(b, owner, call), get(c, owner, call), get(d, owner, call), get(e, owner, call)); break;
        default: value = new Type(get(a, owner, call), get(b, owner, call), get(c, owner, call), get(d, owner, call), get(e, owner, call), get(f, owner, call));
      }
      adoptInstance(owner, plan, value);
      return value;
    } catch (error) {
      throw within(error, plan);
    }
  };
}

/** The same for a factory with `deps`. */
export function invoker({ plan, deps }: Routine): Run {
  const factory = plan.source as Callable;
  const [a, b, c, d, e, f] = deps as Six;
  const arity = deps.length;
  return (owner, call) => {
    try {
      let value: unknown;
      // biome-ignore format: the cases read best as a table
      switch (arity) {
        case 0: value = factory(); break;
        case 1: value = factory(get(a, owner, call)); break;
        case 2: value = factory(get(a, owner, call), get(b, owner, call)); break;
        case 3: value = factory(get(a, owner, call), get(b, owner, call), get(c, owner, call)); break;
        case 4: value = factory(get(a, owner, call), get(b, owner, call), get(c, owner, call), get(d, owner, call)); break;
        case 5: value = factory(get(a, owner, call), get(b, owner, call), get(c, owner, call), get(d, owner, call), get(e, owner, call)); break;
        default: value = factory(get(a, owner, call), get(b, owner, call), get(c, owner, call), get(d, owner, call), get(e, owner, call), get(f, owner, call));
      }
      adopt(owner, plan, value);
      return value;
    } catch (error) {
      throw within(error, plan);
    }
  };
}
