// The one error class, and its codes.

/** What went wrong. A code never changes its meaning; messages may be reworded. */
export type ErrorCode =
  | "NOT_REGISTERED"
  | "CYCLE"
  | "CAPTIVE"
  | "NO_SCOPE"
  | "MISSING_SCOPE_VALUE"
  | "UNKNOWN_PARAMETER"
  | "UNSUPPORTED_METADATA"
  | "ASYNC_REQUIRED"
  | "BUILD_FAILED"
  | "DISPOSED"
  | "DISPOSE_FAILED"
  | "IN_USE"
  | "INVALID_ARGUMENT"
  | "INVALID_GRAPH"
  | "START_FAILED"
  | "RESET_FAILED"
  | "TIMEOUT"
  | "TOO_DEEP"
  | "TRANSIENT_PILE_UP"
  | "SCOPE_PILE_UP"
  | "SHARED_DISPOSER"
  | "OVERRIDE_MISSED"
  | "NOT_CLOSED"
  | "LIFETIME_LOST"
  | "AFTER_COMMIT_FAILED"
  | "NOT_COMMITTED"
  | "NOT_STARTED"
  | "SLOW_START"
  | "DUPLICATE_CLASS"
  | "REPLIED_BEFORE_COMMIT"
  | "NOT_AWAITED";

const BRAND = Symbol.for("scopewright.error");

/** Any error that Scopewright raises. `instanceof` also accepts those of another copy of the package. */
export class ScopewrightError extends Error {
  override name = "ScopewrightError";
  /** The stable name of the problem. */
  readonly code: ErrorCode;
  /** Token names, from the one asked for to the one at fault. */
  readonly path: readonly string[];
  /** The original errors, where the error is an `AggregateError` too. */
  declare readonly errors?: readonly unknown[];

  constructor(code: ErrorCode, message: string, path: readonly string[] = [], options?: { cause?: unknown }) {
    super(message, options);
    this.code = code;
    this.path = path;
    brand(this);
  }

  static {
    // The bundler renames a class that refers to itself, and consoles print this name.
    Object.defineProperty(ScopewrightError, "name", { value: "ScopewrightError" });
  }

  static override [Symbol.hasInstance](value: unknown): boolean {
    // biome-ignore lint/complexity/noThisInStatic: a subclass inherits this method and must keep the usual test
    if (this !== ScopewrightError) return Function.prototype[Symbol.hasInstance].call(this, value);
    return typeof value === "object" && value !== null && BRAND in value;
  }
}

function brand<E extends Error>(error: E): E {
  return Object.defineProperty(error, BRAND, { value: true });
}

/** An `AggregateError` that passes for a `ScopewrightError`. */
export function aggregate(
  code: ErrorCode,
  message: string,
  path: readonly string[],
  errors: readonly unknown[],
): ScopewrightError {
  return brand(Object.assign(new AggregateError(errors, message, { cause: errors[0] }), { code, path }));
}

/** The error for a malformed call. */
export function invalid(message: string, ...path: string[]): ScopewrightError {
  return new ScopewrightError("INVALID_ARGUMENT", message, path);
}
