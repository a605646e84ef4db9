import type { Detail } from "../errors/fault.js";
import {
  baseOf,
  type Declaration,
  type Field,
  type Hook,
  isAsyncFunction,
  NONE,
  UNDECORATED,
  undeclaredParameter,
  unknownParameter,
} from "../registry/declaration.js";
import type { Dependency } from "../registry/modifiers.js";
import { reader } from "../registry/reader.js";
import { type Class, nameOf } from "../registry/token.js";
import {
  type ClassMetadata,
  dependencyOf,
  emittedAsPromise,
  emittedTypes,
  type Gap,
  isService,
  isTheirs,
  lifetimeOf,
  NOTHING,
  readMetadata,
} from "./inversify.js";
import { type HookName, type Notes, notesOf } from "./notes.js";
import { recordMembers } from "./standard.js";

reader.read ??= readClass;

/** One class of an inheritance chain. */
export interface Layer {
  readonly type: Class;
  readonly notes: Notes;
  readonly metadata: ClassMetadata | undefined;
}

/** A class and its bases, the furthest base first. */
export function layersOf(type: Class): Layer[] {
  const layers: Layer[] = [];
  for (let at: Class | undefined = type; at !== undefined; at = baseOf(at)) {
    recordMembers(at);
    layers.unshift({ type: at, notes: notesOf(at), metadata: readMetadata(at) });
  }
  return layers;
}

/** What a class declares, through our decorators or inversify's, with what it inherits. */
function readClass(type: Class): Declaration {
  const notes = notesOf(type);
  if (notes.declaration) return notes.declaration;
  const layers = layersOf(type);
  const { metadata } = layers.at(-1) as Layer;
  const lifetime = notes.options?.lifetime ?? (metadata && lifetimeOf(metadata));
  const { parameters, parameterFlaws } = readParameters(layers);
  const members = layers.some(hasMembers);
  const { fields, fieldFlaws } = members ? readFields(type, layers) : UNDECORATED;
  notes.declaration = {
    selfRegisters: notes.options !== undefined,
    origin: notes.origin,
    options:
      notes.options && notes.options.lifetime === lifetime ? notes.options : { ...notes.options, lifetime },
    parameters,
    parameterFlaws,
    fields,
    fieldFlaws,
    postConstruct: members ? readHooks(type, layers, "postConstruct") : NONE,
    preDestroy: members ? readHooks(type, layers.toReversed(), "preDestroy") : NONE,
    onStart: members ? readHooks(type, layers, "onStart") : NONE,
    onStop: members ? readHooks(type, layers.toReversed(), "onStop") : NONE,
  };
  return notes.declaration;
}

/** Most classes have no injected fields or hooks, and start-up is quicker for not collecting them. */
function hasMembers({ notes, metadata }: Layer): boolean {
  if (notes.fields || notes.hooks) return true;
  if (metadata === undefined) return false;
  const { postConstructMethodNames, preDestroyMethodNames } = metadata.lifecycle;
  return metadata.properties.size + postConstructMethodNames.size + preDestroyMethodNames.size > 0;
}

/** Whether there is any sign of a constructor of its own. Source text is never read, so one that takes nothing may not show. */
export function hasConstructor({ type, notes, metadata }: Layer): boolean {
  if (notes.inherits) return false;
  return (
    type.length > 0 ||
    notes.arity !== undefined ||
    !!metadata?.constructorArguments.length ||
    !!emittedTypes(type)
  );
}

export function readParameters(layers: readonly Layer[]): Pick<Declaration, "parameters" | "parameterFlaws"> {
  const { type } = layers.at(-1) as Layer;
  const position = layers.findLastIndex(hasConstructor);
  const layer = layers[position];
  const emitted = layer && emittedTypes(layer.type);
  const elements = layer?.metadata?.constructorArguments ?? NONE;
  const arity = layer?.notes.arity;
  if (layer === undefined || (elements.length === 0 && !emitted && arity === undefined)) {
    return { parameters: NONE, parameterFlaws: undeclaredParameter(type) };
  }
  const required = layer.type.length;
  const count = arity ?? Math.max(required, elements.length, (emitted?.findLastIndex(isService) ?? -1) + 1);
  const parameters: Dependency[] = [];
  const parameterFlaws: Detail[] = [];
  for (let index = 0; index < count; index++) {
    const found = dependencyOf(elements[index], emitted?.[index]);
    parameters.push("dependency" in found ? found.dependency : NOTHING);
    if ("dependency" in found) continue;
    if (found.gap === "unsupported") parameterFlaws.push(unsupported(type, found));
    else if (found.gap === "undefined") parameterFlaws.push(unknownParameter(index, "undefined"));
    else if (index < required)
      parameterFlaws.push(unknownParameter(index, emitted ? "not-a-class" : "no-types"));
  }
  if (arity !== undefined && arity < required) parameterFlaws.push(unknownParameter(arity, "too-few-deps"));
  const mayForward =
    arity === undefined && parameters.length === 0 && emitted?.[0] === Object && position > 0;
  if (mayForward && readParameters(layers.slice(0, position)).parameters.length > 0) {
    parameterFlaws.push(unknownParameter(0, "forwarded"));
  }
  return { parameters, parameterFlaws };
}

function readFields(type: Class, layers: readonly Layer[]): Pick<Declaration, "fields" | "fieldFlaws"> {
  const fields = layers.flatMap(({ notes }): readonly Field[] => notes.fields ?? NONE);
  const fieldFlaws: Detail[] = [];
  for (const [name, element] of new Map(
    layers.flatMap(({ metadata }) => [...(metadata?.properties ?? NONE)]),
  )) {
    const found = dependencyOf(element);
    if ("dependency" in found) {
      const assign = (instance: Record<PropertyKey, unknown>, value: unknown): void => {
        instance[name] = value;
      };
      fields.push({ dependency: found.dependency, assign });
    } else if (found.gap === "unsupported") fieldFlaws.push(unsupported(type, found));
    else {
      const why = found.gap === "absent" ? "no-types" : "undefined";
      fieldFlaws.push({ code: "UNKNOWN_PARAMETER", where: `the field ${String(name)}`, why });
    }
  }
  return { fields, fieldFlaws };
}

/** The marked methods of all layers. One that a subclass overrides still runs once. */
export function markedMethods(layers: readonly Layer[], hook: HookName): Set<string | symbol | Hook> {
  return new Set(
    layers.flatMap(({ notes, metadata }) => [
      ...(notes.hooks?.[hook] ?? NONE),
      ...((isTheirs(hook) && metadata?.lifecycle[`${hook}MethodNames`]) || NONE),
    ]),
  );
}

function readHooks(type: Class, layers: readonly Layer[], hook: HookName): Hook[] {
  type Methods = Record<string | symbol, () => unknown>;
  return [...markedMethods(layers, hook)].map((method) =>
    typeof method === "object"
      ? method
      : {
          call: (instance: Methods) => (instance[method] as () => unknown)(),
          async: isAsyncFunction((type.prototype as Methods)[method]) || emittedAsPromise(type, method),
        },
  );
}

function unsupported(type: Class, { feature }: Extract<Gap, { gap: "unsupported" }>): Detail {
  return {
    code: "UNSUPPORTED_METADATA",
    what: `${nameOf(type)} uses inversify's ${feature}, which Scopewright cannot honour.`,
    fix: "Give that dependency a token of its own, or register the class with `deps`.",
  };
}
