import { Fault } from "../errors/fault.js";
import { type Argument, missingArgument } from "../graph/assisted.js";
import type { Plan } from "../graph/plan.js";
import { runUntilFailure } from "../lifecycle/disposers.js";
import type { Owner } from "../lifecycle/owner.js";
import type { Declaration } from "../registry/declaration.js";
import { isHandle } from "../registry/modifiers.js";
import type { Registration } from "../registry/registration.js";
import type { Call } from "./call.js";
import { makeHandle } from "./handles.js";
import { callWithResolver } from "./resolver.js";
import type { Routine } from "./routine.js";

export type Callable = (...args: unknown[]) => unknown;
export type Newable = new (...args: unknown[]) => object;

/** Makes a plan's value from the values of its dependencies. */
export function make(routine: Routine, args: unknown[], owner: Owner, call: Call | undefined): unknown {
  const { plan } = routine;
  switch (plan.kind) {
    case "class":
      return construct(plan.registration as Registration, args);
    case "factory":
    case "asyncFactory": {
      const factory = plan.source as Callable;
      return plan.opaque ? callWithResolver(routine, owner, call) : factory(...args);
    }
    case "alias":
      return args[0];
    case "list":
      return args;
    case "scope":
      return owner.face;
    case "assisted":
      return argument(plan, call);
    default:
      return isHandle(plan.kind) ? makeHandle(plan.kind, routine, owner, call?.keeper) : plan.source;
  }
}

/** Calls a class's constructor. The values of its injected fields come last in `args`. */
export function construct({ source, declaration }: Registration, args: unknown[]): object {
  const fields = declaration.fields.length;
  return new (source as Newable)(...(fields ? args.slice(0, -fields) : args));
}

function argument(plan: Plan, call: Call | undefined): unknown {
  const { index, optional } = plan.source as Argument;
  if (!optional && index >= (call?.args?.length ?? 0)) throw new Fault(missingArgument(index));
  return call?.args?.[index];
}

/** Whether a plan makes a new object that needs an owner. */
export function builds({ kind }: Plan): boolean {
  return kind === "class" || kind === "factory" || kind === "asyncFactory";
}

/** Whether building it is one call of a constructor or factory with its dependencies, and nothing more. */
export function isPlainCall({ kind, opaque, registration }: Plan): boolean {
  if (kind !== "class") return kind === "factory" && !opaque;
  return registration?.declaration.fields.length === 0 && registration.declaration.postConstruct.length === 0;
}

/** Whether a plan is known to be async before anything of it has run. */
export function declaredAsync(plan: Plan): boolean {
  return (
    plan.kind === "asyncFactory" ||
    (plan.registration?.declaration.postConstruct.some((hook) => hook.async) ?? false)
  );
}

/** Sets injected fields and runs `@postConstruct`. Returns a promise only if a hook does. */
export function initialise(
  { fields, postConstruct }: Declaration,
  instance: unknown,
  args: readonly unknown[],
): Promise<unknown> | undefined {
  for (let index = 0; index < fields.length; index++) {
    const value = args[args.length - fields.length + index];
    // As with a default parameter, `undefined` leaves the field's own initial value.
    if (value !== undefined) fields[index]?.assign(instance as never, value);
  }
  return runUntilFailure(postConstruct, instance);
}
