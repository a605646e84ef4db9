// Timers for deadlines.

/** Timers fire at once when given more than this. */
const LONGEST_TIMER = 2 ** 31 - 1;

/** Calls back after `timeout` milliseconds, if there is one. Returns the way to cancel. */
export function after(
  timeout: number | undefined,
  callback: () => void,
  keepsAlive = true,
): (() => void) | undefined {
  if (timeout === undefined || timeout > LONGEST_TIMER) return undefined;
  const timer = setTimeout(callback, timeout);
  if (!keepsAlive) timer.unref?.();
  return () => clearTimeout(timer);
}
