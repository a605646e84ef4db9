// Copies what a subclass inherits into its own metadata.

import type { Class } from "../registry/token.js";
import { dependencyOf, recordDependency, recordHook } from "./inversify.js";
import { hasConstructor, type Layer, layersOf, markedMethods, readParameters } from "./read.js";

/** Inversify reads only a class's own metadata, so what a subclass inherits is recorded on it too. */
export function recordInherited(type: Class): void {
  const layers = layersOf(type);
  const own = layers.pop() as Layer;
  if (!own.data.inherits && !hasConstructor(own)) {
    own.data.inherits = true;
    for (const [index, dependency] of readParameters(layers).parameters.entries()) {
      recordDependency(type, index, dependency);
    }
  }
  const fields = new Map(layers.flatMap(({ metadata }) => [...(metadata?.properties ?? [])]));
  for (const [name, element] of fields) {
    const found = dependencyOf(element);
    if ("dependency" in found && !own.metadata?.properties.has(name))
      recordDependency(type, name, found.dependency);
  }
  for (const hook of ["postConstruct", "preDestroy"] as const) {
    for (const method of markedMethods(layers, hook))
      if (typeof method !== "object") recordHook(type, hook, method);
  }
}
