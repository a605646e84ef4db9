// Lets standard member decorators wait until their class is known.

import { processWide } from "../registry/process-wide.js";
import type { Class } from "../registry/token.js";
import { originalOf } from "./replaced.js";

// Compilers give standard decorators a `metadata` object only where this symbol exists.
(Symbol as { metadata?: symbol }).metadata ??= Symbol.for("Symbol.metadata");

/** A standard member decorator never sees its class, so its work waits under the class's `metadata` object. */
const waiting = processWide("waiting", () => new WeakMap<object, ((type: Class) => void)[]>());

export function isContext(value: unknown): value is DecoratorContext {
  return typeof value === "object" && value !== null && "kind" in value;
}

export function whenClassKnown(metadata: object, record: (type: Class) => void): void {
  waiting.set(metadata, [...(waiting.get(metadata) ?? []), record]);
}

/** Does the work that the class's member decorators left. */
export function recordMembers(type: Class, metadata: object | null | undefined = ownMetadata(type)): void {
  const records = metadata ? waiting.get(metadata) : undefined;
  if (records === undefined) return;
  waiting.delete(metadata as object);
  for (const record of records) record(originalOf(type) ?? type);
}

function ownMetadata(type: Class): object | null | undefined {
  return Object.hasOwn(type, Symbol.metadata) ? type[Symbol.metadata] : undefined;
}
