// What a program's source says that its containers cannot: where it resolves, and what its classes look like.

import type { Source } from "../../registry/trace.js";

/** The name on `globalThis` of the function that loaded code gives its probes to. */
export const PROBE = "scopewright.probe";

/** Stands for the value of an expression, which can be read once the block that declares its names has begun. */
export type Probe = number;

export interface EntryFact {
  readonly kind: "injected" | "resolve" | "resolveAsync" | "resolveAll";
  readonly source: Source;
  readonly argument: Probe;
  readonly receiver: Probe | undefined;
  /** The receiver has no type, and only its name says that it is a scope. */
  readonly isGuess: boolean;
  /** The call is all that a `try` block does, so a failure may be expected. */
  readonly isTried: boolean;
}

export interface ClassFact {
  readonly type: Probe;
  readonly source: Source;
  readonly isAbstract: boolean;
  /** Those of a constructor of its own, without a rest parameter. */
  readonly parameters: readonly { readonly name: string; readonly isRequired: boolean }[] | undefined;
  /** Its decorators, or the types that are emitted for them, speak of its own constructor. */
  readonly isDeclared: boolean;
}

export class Facts {
  readonly entries: EntryFact[] = [];
  readonly classes: ClassFact[] = [];
  /** The first argument of each `register`, on whichever container or module. */
  readonly registered: Probe[] = [];
  /** The argument of each `isRegistered`. */
  readonly tested: Probe[] = [];
  /** How many places make a container. */
  containers = 0;
  /** Files that seem to resolve from a scope, and that there was no compiler to read. */
  readonly unread: string[] = [];
  readonly #readers: ((() => unknown) | undefined)[] = [];

  constructor() {
    const value = (probe: Probe, read: () => unknown): void => {
      this.#readers[probe] = read;
    };
    Object.defineProperty(globalThis, PROBE, { value });
  }

  newProbe(): Probe {
    return this.#readers.push(undefined) - 1;
  }

  /** `undefined` if the program has not got as far as defining it. */
  read(probe: Probe | undefined): unknown {
    try {
      return probe === undefined ? undefined : this.#readers[probe]?.();
    } catch {
      return undefined;
    }
  }
}
