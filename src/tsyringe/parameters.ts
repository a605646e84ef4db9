// Reads a constructor's dependencies as tsyringe does.

import { dependencyOf, emittedTypes, metadataOf, NOTHING } from "../decorators/inversify.js";
import { hasConstructor, layersOf } from "../decorators/read.js";
import type { Class } from "../registry/token.js";
import { dependencyFor, isDescriptor } from "./descriptors.js";

/**
 * A constructor's dependencies by tsyringe's rules, which are more lenient than ours: every emitted type is a
 * token, whatever it is, and with no emitted types an unmarked parameter gets `undefined`.
 */
export function lenientParameters(type: Class): readonly unknown[] {
  const own = emittedTypes(type);
  // Most classes have emitted types and no marked parameter, and start-up is quicker for stopping here.
  if (own !== undefined && metadataOf(type) === undefined) return own;
  const layer = layersOf(type).findLast(hasConstructor);
  const emitted = layer && emittedTypes(layer.type);
  const elements = emitted || layer?.type === type ? (layer?.metadata?.constructorArguments ?? []) : [];
  return Array.from({ length: Math.max(emitted?.length ?? 0, elements.length) }, (_, index) => {
    const found = dependencyOf(elements[index]);
    if ("dependency" in found) return found.dependency;
    return found.gap === "undefined" ? undefined : emitted ? fromEmitted(emitted[index]) : NOTHING;
  });
}

/** Tsyringe itself writes its descriptors over the emitted types, as in a base class from a package that uses it. */
function fromEmitted(emitted: unknown): unknown {
  return isDescriptor(emitted) ? dependencyFor(emitted) : emitted;
}
