// tsyringe's `delay`: a proxy for an instance that is built on first use.

import { invalid } from "../errors/error.js";
import type { Step } from "../errors/problem.js";
import { ref } from "../modifiers/choosing.js";
import { lazy } from "../modifiers/lazy.js";
import { inStep } from "./recursion.js";
import type { Constructor, DelayedConstructor } from "./types.js";
import { mustBe } from "./wording.js";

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

const NAME = "delay(...)";

/** For each stand-in, the function that gives the object behind it. */
const behind = new WeakMap<object, () => unknown>();

/** An object that passes everything on to one that is made on first use. */
export function standIn(make: () => unknown, step: Step = { name: NAME, label: "delayed" }): object {
  let made: { value: unknown } | undefined;
  const target = (): unknown => {
    made ??= inStep(step, () => {
      const found = make();
      // Looking through another stand-in now shows a loop of them as a cycle.
      const value = behind.get(found as object)?.() ?? found;
      if (Object(value) !== value) throw mustBe(`What ${NAME} resolves to`, "an object", value);
      return { value };
    });
    return made.value;
  };
  const forward =
    (trap: (typeof TRAPS)[number]) =>
    (_: object, ...args: unknown[]) =>
      Reflect.apply(Reflect[trap], undefined, [target(), ...args]);
  const proxy = new Proxy({}, Object.fromEntries(TRAPS.map((trap) => [trap, forward(trap)])));
  behind.set(proxy, target);
  return proxy;
}

/** It is a native token too, with a provider of its own, so a native container can resolve it. */
class Delayed<T> implements DelayedConstructor<T> {
  readonly "~scopewright" = "token";
  readonly name: string = NAME;
  readonly delayed: () => Constructor<T>;
  readonly provider: object;

  constructor(delayed: () => Constructor<T>) {
    this.delayed = delayed;
    this.provider = {
      useFactory: Object.assign(standIn, { "~standIn": true }),
      deps: [lazy(ref(delayed))],
      dispose: false,
    };
  }

  createProxy(create: (type: Constructor<T>) => T): T {
    return standIn(() => create(classOf(this))) as T;
  }
}

/** The class that was delayed. */
export function classOf<T>({ delayed }: DelayedConstructor<T>): Constructor<T> {
  // Only a class has a prototype that cannot be replaced, and calling one would throw.
  if (Object.getOwnPropertyDescriptor(delayed, "prototype")?.writable === false)
    throw invalid(`delay() takes a function that gives the class. Write delay(() => ${delayed.name}).`);
  return delayed();
}

/** By shape, since it may come from another copy of the package. */
export function isDelayed(value: unknown): value is DelayedConstructor<unknown> {
  return typeof value === "object" && value !== null && "delayed" in value;
}

/** Injects a proxy that resolves the class on first use, which breaks a cycle. */
export function delay<T>(delayed: () => Constructor<T>): DelayedConstructor<T> {
  if (delayed === undefined)
    throw new Error("Attempt to `delay` undefined. Constructor must be wrapped in a callback");
  return new Delayed(delayed);
}
