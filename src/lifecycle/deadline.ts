// Timers for deadlines.

/** Timers fire at once when given more than this. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** The timeout of each step once a `totalTimeout` has run out: one turn of the event loop. Any other is longer. */
export const OVERDUE = -1;

/** The key under which a stop hook says how many milliseconds it waits on purpose. They are added to its timeout. */
export const EXTRA_TIME = Symbol.for("scopewright.extraTime");

/** Calls back after `timeout` milliseconds, if there is one. Returns the way to cancel. */
export function after(
  timeout: number | undefined,
  callback: () => void,
  keepsAlive = true,
): (() => void) | undefined {
  if (timeout === undefined || timeout > LONGEST_TIMER) return undefined;
  // A timer takes a millisecond at least, which adds up over thousands of steps.
  if (timeout === OVERDUE && typeof setImmediate === "function") {
    const immediate = setImmediate(callback);
    return () => clearImmediate(immediate);
  }
  const timer = setTimeout(callback, Math.max(timeout, 0));
  if (!keepsAlive) timer.unref?.();
  return () => clearTimeout(timer);
}
