// State that all copies of the package in a process share.

/**
 * One value for all copies of the package in this process. Other versions read it too, so the shape
 * kept under a name must never change.
 */
export function processWide<T>(name: string, create: () => T): T {
  const key = Symbol.for(`scopewright.${name}`);
  if (!(key in globalThis)) Object.defineProperty(globalThis, key, { value: create(), configurable: true });
  return (globalThis as Record<symbol, unknown>)[key] as T;
}

interface BuiltIns {
  "node:events": typeof import("node:events");
  "node:util": typeof import("node:util");
}

/** One of Node's modules, where the runtime can give it without an import. */
export function builtInModule<Id extends keyof BuiltIns>(id: Id): BuiltIns[Id] | undefined {
  type Host = { process?: { getBuiltinModule?(id: Id): BuiltIns[Id] } };
  return (globalThis as object as Host).process?.getBuiltinModule?.(id);
}
