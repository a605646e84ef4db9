// Reads Reflect metadata from whichever polyfills the process has had.
/// <reference types="reflect-metadata" />
import "./polyfill/polyfill.js";

/** The newest comes first. @abraham/reflection replaces the polyfill that it finds, and starts out empty. */
const readers = [Reflect.getOwnMetadata];

/** Call it before writing, so that what is written stays readable if the polyfill is replaced. */
export function notePolyfill(): void {
  if (readers[0] !== Reflect.getOwnMetadata) readers.unshift(Reflect.getOwnMetadata);
}

export function ownMetadata<T>(key: string, target: object, member?: string | symbol): T | undefined {
  notePolyfill();
  let found: T | undefined;
  for (let index = 0; found === undefined && index < readers.length; index++)
    found = readers[index]?.(key, target, member as string);
  return found;
}

/** How many keys the target has, where one polyfill holds them all and can tell. */
export function countMetadata(target: object): number | undefined {
  return readers.length === 1 ? Reflect.getOwnMetadataKeys?.(target).length : undefined;
}
