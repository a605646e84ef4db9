import { within } from "../../errors/fault.js";
import { OPEN, type Owner } from "../../lifecycle/owner.js";
import { adopt, adoptInstance } from "../../lifecycle/ownership.js";
import { put } from "../../lifecycle/shelf.js";
import { share } from "../build.js";
import type { Call } from "../call.js";
import type { Callable, Newable } from "../make.js";
import { type Routine, Shortcut } from "../routine.js";

// These functions call each other by name rather than through `run`. A call whose target differs for
// every service costs about as much as the construction itself.

type Six = readonly [Routine, Routine, Routine, Routine, Routine, Routine];

export const MAX_ARITY = 6;

function get(routine: Routine, o: Owner, c: Call | undefined): unknown {
  if (routine.ready) return routine.value;
  if (routine.shortcut === Shortcut.Instantiate) return instantiate(routine, o, c);
  if (routine.shortcut === Shortcut.None) return routine.run(o, c);
  return (
    o.slots[routine.slot] ??
    (routine.shortcut === Shortcut.Scoped ? scoped(routine, o, c) : routine.run(o, c))
  );
}

/** Builds a class that has no fields or hooks, with no array of arguments in between. */
export function instantiate(routine: Routine, o: Owner, c: Call | undefined): unknown {
  const { plan } = routine;
  const Type = plan.source as Newable;
  const d = routine.deps as Six;
  try {
    let value: object;
    // biome-ignore format: the cases read best as a table
    switch (routine.deps.length) {
      case 0: value = new Type(); break;
      case 1: value = new Type(get(d[0], o, c)); break;
      case 2: value = new Type(get(d[0], o, c), get(d[1], o, c)); break;
      case 3: value = new Type(get(d[0], o, c), get(d[1], o, c), get(d[2], o, c)); break;
      case 4: value = new Type(get(d[0], o, c), get(d[1], o, c), get(d[2], o, c), get(d[3], o, c)); break;
      case 5: value = new Type(get(d[0], o, c), get(d[1], o, c), get(d[2], o, c), get(d[3], o, c), get(d[4], o, c)); break;
      default: value = new Type(get(d[0], o, c), get(d[1], o, c), get(d[2], o, c), get(d[3], o, c), get(d[4], o, c), get(d[5], o, c));
    }
    adoptInstance(o, plan, value);
    return value;
  } catch (error) {
    throw within(error, plan);
  }
}

/** The same for a factory with `deps`. */
export function invoke(routine: Routine, o: Owner, c: Call | undefined): unknown {
  const { plan } = routine;
  const factory = plan.source as Callable;
  const d = routine.deps as Six;
  try {
    let value: unknown;
    // biome-ignore format: the cases read best as a table
    switch (routine.deps.length) {
      case 0: value = factory(); break;
      case 1: value = factory(get(d[0], o, c)); break;
      case 2: value = factory(get(d[0], o, c), get(d[1], o, c)); break;
      case 3: value = factory(get(d[0], o, c), get(d[1], o, c), get(d[2], o, c)); break;
      case 4: value = factory(get(d[0], o, c), get(d[1], o, c), get(d[2], o, c), get(d[3], o, c)); break;
      case 5: value = factory(get(d[0], o, c), get(d[1], o, c), get(d[2], o, c), get(d[3], o, c), get(d[4], o, c)); break;
      default: value = factory(get(d[0], o, c), get(d[1], o, c), get(d[2], o, c), get(d[3], o, c), get(d[4], o, c), get(d[5], o, c));
    }
    adopt(o, plan, value);
    return value;
  } catch (error) {
    throw within(error, plan);
  }
}

/** The common case of `share`: an open scope that is the service's home and has no instance yet. */
export function scoped(routine: Routine, o: Owner, c: Call | undefined): unknown {
  const { slot, plan } = routine;
  const { slots } = o;
  const home = plan.registration?.scope;
  if (slots[slot] !== undefined || o.state !== OPEN || (home === undefined ? !o.isScope : home !== o.name)) {
    return slots[slot] ?? share(routine, o, c);
  }
  slots[slot] = null;
  let value: unknown;
  try {
    value = routine.shortcut === Shortcut.Scoped ? instantiate(routine, o, c) : routine.construct(o, c);
  } catch (error) {
    slots[slot] = undefined;
    throw error;
  }
  put(o, slot, value);
  return value;
}
