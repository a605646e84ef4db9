// Finds the `onWarning` of a scope, which may come from another copy of the package.

import type { ScopewrightError } from "../errors/error.js";
import { ownerOf, Scope } from "./scope.js";
import { UNDISPOSED, type Undisposed } from "./undisposed.js";

export function warnerOf(scope: Scope): (warning: ScopewrightError) => void {
  const foreign = scope as { [UNDISPOSED]?: () => Undisposed };
  if (scope instanceof Scope) return ownerOf(scope).container.settings.warn;
  return foreign[UNDISPOSED]?.().warn ?? ((warning) => console.warn(`scopewright: ${warning.message}`));
}
