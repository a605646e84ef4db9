// Makes the mock that stands in for a token.

import { DISPOSE } from "../registry/disposer.js";
import { isClass, type Token } from "../registry/token.js";

type Callable = (...args: never[]) => unknown;

/** A `T` whose methods, or which itself if it is a function, are also mock functions of type `Mock`. */
export type Mocked<T, Mock> = T extends Callable
  ? T & Mock
  : unknown extends T
    ? Record<string, Mock> & Mock
    : { -readonly [K in keyof T]: NonNullable<T[K]> extends Callable ? T[K] & Mock : T[K] } & T;

/** Names that runtimes and test runners probe for, to tell what an object is. So are all symbols. */
const PROBED = new Set([
  "then",
  "dispose",
  "toJSON",
  "asymmetricMatch",
  "$$typeof",
  "nodeType",
  "tagName",
  "_isMockFunction",
]);

export function isProbe(name: string): boolean {
  return PROBED.has(name) || name.startsWith("@@");
}

/** These may be methods of the interface, or those of a function. Their mocks serve as both. */
const CALLERS = new Set<unknown>([
  Function.prototype.call,
  Function.prototype.apply,
  Function.prototype.bind,
]);

/** An object that grows a mock function for each name it is asked for. Without a class, it can be called too. */
export function mockFor(token: Token, fn: (implementation?: unknown) => unknown): object {
  const prototype = isClass(token) ? (token.prototype as object) : undefined;
  const target: object = prototype ? {} : (fn() as object);
  return new Proxy(target, {
    getPrototypeOf: () => prototype ?? Object.getPrototypeOf(target),
    // Defining, unlike assigning, also works for a function's `name` and `length`.
    set: (_, name, value) =>
      Reflect.defineProperty(target, name, { value, configurable: true, enumerable: true, writable: true }),
    get(_, name) {
      // Some runners make their mock functions disposable.
      if (name === DISPOSE && !prototype) return undefined;
      const known: unknown = Reflect.get(target, name);
      if (!prototype && CALLERS.has(known)) Reflect.set(target, name, fn((known as Callable).bind(target)));
      if (CALLERS.has(known)) return Reflect.get(target, name);
      if (known !== undefined || name in target || typeof name === "symbol" || isProbe(name)) return known;
      const method = fn();
      Reflect.set(target, name, method);
      return method;
    },
  });
}
