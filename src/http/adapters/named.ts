// The name under which frameworks and tracers list an adapter's middleware and hooks.

/** A name in the source would not survive minifying. */
export function named<F extends (...args: never[]) => unknown>(middleware: F): F {
  return Object.defineProperty(middleware, "name", { value: "scopewright" });
}
