// Makes the function that a handle's holder is given.

import type { HandleHost, ModifierData } from "../registry/dependency.js";
import { KIND } from "../registry/token.js";
import { olderHandle } from "./older-copies.js";

export function makeHandle(
  { [KIND]: kind, make = olderHandle(kind) }: ModifierData,
  host: HandleHost,
): unknown {
  const handle = make(host);
  return host.awaited ? async (...args: unknown[]) => handle(...args) : handle;
}
