import { lazy, ref } from "../registry/modifiers.js";
import type { Constructor } from "./types.js";

const TRAPS = [
  "get",
  "set",
  "has",
  "ownKeys",
  "defineProperty",
  "deleteProperty",
  "getOwnPropertyDescriptor",
  "getPrototypeOf",
  "setPrototypeOf",
] as const;

/** An object that passes everything on to one that is made on first use. */
export function standIn(make: () => unknown): object {
  let made: { value: unknown } | undefined;
  const forward =
    (trap: (typeof TRAPS)[number]) =>
    (_: object, ...args: unknown[]) => {
      made ??= { value: make() };
      return Reflect.apply(Reflect[trap], undefined, [made.value, ...args]);
    };
  return new Proxy({}, Object.fromEntries(TRAPS.map((trap) => [trap, forward(trap)])));
}

/** What `delay` gives. It is a native token too, with a provider of its own, so a native container can resolve it. */
export class DelayedConstructor<T> {
  readonly "~scopewright" = "token";
  readonly name = "delay(...)";
  readonly delayed: () => Constructor<T>;
  readonly provider: object;

  constructor(delayed: () => Constructor<T>) {
    this.delayed = delayed;
    this.provider = { useFactory: standIn, deps: [lazy(ref(delayed))], dispose: false };
  }
}

/** By shape, since it may come from another copy of the package. */
export function isDelayed(value: unknown): value is DelayedConstructor<unknown> {
  return typeof value === "object" && value !== null && "delayed" in value;
}

/** Injects a proxy that resolves the class on first use, which breaks a cycle. */
export function delay<T>(delayed: () => Constructor<T>): DelayedConstructor<T> {
  if (delayed === undefined)
    throw new Error("Attempt to `delay` undefined. Constructor must be wrapped in a callback");
  return new DelayedConstructor(delayed);
}
