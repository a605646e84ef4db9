// Calls a class's constructor, sets its injected fields and runs its `@postConstruct` methods.

import { onlyPromise, runUntilFailure } from "../lifecycle/hooks.js";
import type { Declaration, Field } from "../registry/declaration.js";
import type { Registration } from "../registry/registration.js";

export type Newable = new (...args: unknown[]) => object;

/** The values of the injected fields come last in `values`. */
export function construct({ source, declaration }: Registration, values: unknown[]): object {
  const fields = declaration.fields.length;
  return new (source as Newable)(...(fields ? values.slice(0, -fields) : values));
}

/** Returns a promise only if a hook does. */
export function initialise(
  { fields, postConstruct }: Declaration,
  instance: unknown,
  values: readonly unknown[],
): Promise<unknown> | undefined {
  for (let index = 0; index < fields.length; index++) {
    const { assign } = fields[index] as Field;
    const value = values[values.length - fields.length + index];
    // As with a default parameter, `undefined` leaves the field's own initial value.
    if (value !== undefined) assign(instance as never, value);
  }
  return postConstruct.length > 0 ? runUntilFailure(postConstruct, instance, onlyPromise) : undefined;
}

/** Whether a registration is known to be async before anything of it has run. */
export function isDeclaredAsync({ kind, declaration }: Registration): boolean {
  return kind === "asyncFactory" || declaration.postConstruct.some((hook) => hook.async);
}
