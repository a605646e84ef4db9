// Where the storage of the current scope is kept, for adapters that may not import `node:` modules.

import type { Scope } from "../../container/scope.js";
import { processWide } from "../../registry/process-wide.js";

/** The part of AsyncLocalStorage that is used. */
export interface Storage {
  run<T>(scope: Scope, work: () => T): T;
  enterWith?(scope: Scope): void;
  getStore(): Scope | undefined;
}

/**
 * `scopewright/node` puts the storage here. Until it is imported nobody can ask for the current scope,
 * so the adapters keep no context, and need no `node:` module of their own.
 */
export const ambient = processWide<{ storage?: Storage }>("ambient", () => ({}));
