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
