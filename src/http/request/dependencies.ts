// The object of dependencies that `injected` and `runTask` take, and the values that their functions are given for it.

import { check } from "../../errors/arguments.js";
import { checkDependency, type Dependency, isDependency } from "../../registry/dependency.js";
import type { Resolved } from "../../registry/provider.js";
import { providedToken, type TypedToken } from "../../registry/token.js";

/** The dependencies of a handler, by the names that it is given them under. */
export type Dependencies = Readonly<Record<string, Dependency>>;

/** What a handler is given for its `Dependencies`. */
export type Injected<D> = { -readonly [K in keyof D]: Resolved<D[K]> };

export function checkRecord(what: string, value: unknown): asserts value is Dependencies {
  check(what, value, [
    () => typeof value === "object" && value !== null && !Array.isArray(value) && !isDependency(value),
    "an object of dependencies, such as { orders: Orders }",
  ]);
}

/** Provides the dependencies as one array, so that they share a plan, and none is taken for a promise. */
export function tokenFor(call: string, name: string, dependencies: Dependencies): TypedToken<unknown[]> {
  for (const [key, dependency] of Object.entries(dependencies))
    checkDependency(`${call}: ${key}`, dependency);
  return providedToken(name, {
    useFactory: (...values: unknown[]) => values,
    deps: Object.values(dependencies),
    dispose: false,
  });
}

export function byName(names: readonly string[], values: readonly unknown[]): Record<string, unknown> {
  const given: Record<string, unknown> = {};
  for (let index = 0; index < values.length; index++) given[names[index] as string] = values[index];
  return given;
}
