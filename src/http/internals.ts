// Reads what a framework keeps under a symbol of its own. Every caller has to do without it too.

export function internalKey(holder: object, description: string): symbol | undefined {
  return Object.getOwnPropertySymbols(holder).find((key) => key.description === description);
}

export function internalOf<T>(holder: object, description: string): T | undefined {
  const key = internalKey(holder, description);
  return key && (holder as Record<symbol, T>)[key];
}
