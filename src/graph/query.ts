import { type Dependency, follow, modifierOf } from "../registry/modifiers.js";
import type { Registration } from "../registry/registration.js";
import type { Registry } from "../registry/registry.js";
import { KIND, type Token } from "../registry/token.js";
import type { View } from "./plan.js";

/** What a dependency asks of the registry, with its modifiers peeled off. */
export interface Query {
  readonly token: Token;
  readonly view: View;
  /** It takes every registration rather than the last. */
  readonly many: boolean;
  /** It asks only when a handle is called. */
  readonly deferred: boolean;
}

/** `undefined` for a dependency that needs no registration. */
export function queryOf(dependency: Dependency, view: View): Query | undefined {
  let many = false;
  let deferred = false;
  let inner = dependency;
  for (let modifier = modifierOf(inner); modifier !== undefined; modifier = modifierOf(inner)) {
    const kind = modifier[KIND];
    if (kind === "scope") return undefined;
    many ||= kind === "all";
    deferred ||= kind === "lazy";
    inner = kind === "ref" ? follow(modifier) : modifier.of;
  }
  return { token: inner as Token, view, many, deferred };
}

/** The registrations that could answer for a token, oldest first. */
export function candidates(registry: Registry, token: Token, view: View): readonly Registration[] {
  return view.pinned ? [view.pinned] : registry.find(token);
}
