import { ScopewrightError } from "scopewright";
import { expect } from "vitest";

function verified(error, code) {
  expect(error).toBeInstanceOf(ScopewrightError);
  expect(error.code, error.message).toBe(code);
  return error;
}

/** The error that `action` throws, which must have this code. */
export function thrown(code, action) {
  try {
    action();
  } catch (error) {
    return verified(error, code);
  }
  throw new Error(`Expected ${code}, but nothing was thrown.`);
}

/** The error that `promise` rejects with, which must have this code. */
export function rejected(code, promise) {
  return promise.then(
    () => Promise.reject(new Error(`Expected ${code}, but the promise resolved.`)),
    (error) => verified(error, code),
  );
}

/** A promise that the test settles. */
export function gate() {
  const result = { promise: undefined, open: undefined, fail: undefined };
  result.promise = new Promise((resolve, reject) => Object.assign(result, { open: resolve, fail: reject }));
  return result;
}

/** Lets everything that is already runnable run. */
export const idle = () => new Promise((resolve) => setImmediate(resolve));

/** Records disposals. `resource(name)` is a provider of an object that adds its name to `log` when disposed. */
export function journal() {
  const log = [];
  const object = (name, ...held) => ({ name, held, dispose: () => void log.push(name) });
  const resource = (name, lifetime = "transient", deps = []) => ({
    useFactory: (...held) => object(name, ...held),
    lifetime,
    deps,
  });
  return { log, object, resource };
}

/** An object with both disposers, which logs the one that is called. */
export const eitherWay = (log) => ({
  [Symbol.dispose]: () => void log.push("sync"),
  [Symbol.asyncDispose]: async () => void log.push("async"),
});
