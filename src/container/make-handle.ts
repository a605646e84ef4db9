// Makes the function that a handle's holder is given.

import type { HandleHost, ModifierData } from "../registry/dependency.js";
import { KIND } from "../registry/token.js";
import { olderHandle } from "./older-copies.js";

export function makeHandle(modifier: ModifierData, host: HandleHost): unknown {
  const handle = (modifier.make ?? olderHandle(modifier[KIND]))(host, modifier);
  return host.awaited ? async (...args: unknown[]) => handle(...args) : handle;
}
