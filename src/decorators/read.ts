// Reads a decorated class, and its bases, into a declaration.

import type { Problem } from "../errors/problem.js";
import {
  baseOf,
  type Declaration,
  type Field,
  type Hook,
  isAsyncFunction,
  isPlainFunction,
  NONE,
  UNDECORATED,
  undeclaredParameter,
  unknownParameter,
} from "../registry/declaration.js";
import type { Dependency } from "../registry/dependency.js";
import { reader } from "../registry/reader.js";
import { type Class, nameOf } from "../registry/token.js";
import { explainMissing, explainNoTypes, watchForHiddenClass } from "./advice.js";
import { type DecoratorData, dataOf, type HookName } from "./data.js";
import { readDeferred } from "./deferred.js";
import {
  type ClassMetadata,
  dependencyOf,
  type Element,
  emittedAsPromise,
  emittedTypes,
  type Gap,
  isService,
  isTheirs,
  lifetimeOf,
  NOTHING,
} from "./inversify.js";
import { readMetadata } from "./inversify-6.js";
import { ownMetadata } from "./reflect.js";
import { inherits, replacedBy } from "./replaced.js";
import { recordMembers } from "./standard.js";

// A reader with no `explain` is an older copy's, and misreads some classes, so this one takes over from it.
if (!reader.explain) {
  reader.read = readClass;
  reader.explain = explainMissing;
}

/** One class of an inheritance chain. */
export interface Layer {
  readonly type: Class;
  readonly data: DecoratorData;
  readonly metadata: ClassMetadata | undefined;
  /** It is a proxy or a wrapper function, which passes its arguments on to the layer before it. */
  readonly wraps: boolean;
}

/** A class and its bases, the furthest base first. */
export function layersOf(type: Class): Layer[] {
  const layers: Layer[] = [];
  for (let at: Class | undefined = type; at !== undefined; ) {
    recordMembers(at);
    const data = dataOf(at);
    const replaced = replacedBy(at, data);
    const wraps: boolean = replaced !== undefined && !inherits(at.prototype, replaced.prototype);
    layers.unshift({ type: at, data, metadata: readMetadata(at, data, layers), wraps });
    at = wraps ? replaced : baseOf(at);
  }
  return layers;
}

/** What a class declares, through our decorators or inversify's, with what it inherits. */
function readClass(type: Class): Declaration {
  const data = dataOf(type);
  data.declaration ??= readDeferred(type, data);
  if (data.declaration) return data.declaration;
  const layers = layersOf(type);
  const { metadata } = layers.at(-1) as Layer;
  const replaced = replacedBy(type, data);
  const inner = replaced && readClass(replaced);
  const lifetime = data.options?.lifetime ?? (metadata && lifetimeOf(metadata)) ?? inner?.options.lifetime;
  const { parameters, parameterFlaws } = readParameters(layers);
  const members = layers.some(hasMembers);
  const { fields, fieldFlaws } = members ? readFields(type, layers) : UNDECORATED;
  data.declaration = {
    selfRegisters: data.options !== undefined || inner?.selfRegisters === true,
    origin: data.origin ?? inner?.origin,
    decoratedBy: data.decoratedBy ?? inner?.decoratedBy,
    options:
      !inner && data.options && data.options.lifetime === lifetime
        ? data.options
        : { ...inner?.options, ...data.options, lifetime },
    parameters,
    parameterFlaws,
    fields,
    fieldFlaws,
    postConstruct: members ? readHooks(type, layers, "postConstruct") : NONE,
    preDestroy: members ? readHooks(type, layers.toReversed(), "preDestroy") : NONE,
    onStart: members ? readHooks(type, layers, "onStart") : NONE,
    onStop: members ? readHooks(type, layers.toReversed(), "onStop") : NONE,
    onCommit: layers.some(({ data }) => data.hooks?.onCommit)
      ? readHooks(type, layers.toReversed(), "onCommit")
      : undefined,
    hides:
      layers.length === 1 && isPlainFunction(type)
        ? watchForHiddenClass(type, data.options !== undefined, members)
        : undefined,
  };
  return data.declaration;
}

/** Most classes have no injected fields or hooks, and start-up is quicker for not collecting them. */
function hasMembers({ data, metadata }: Layer): boolean {
  if (data.fields || data.hooks) return true;
  if (metadata === undefined) return false;
  const { postConstructMethodNames, preDestroyMethodNames } = metadata.lifecycle;
  return metadata.properties.size + postConstructMethodNames.size + preDestroyMethodNames.size > 0;
}

/** Whether there is any sign of a constructor of its own. Source text is never read, so one that takes nothing may not show. */
export function hasConstructor({ type, data, metadata, wraps }: Layer): boolean {
  if (data.inherits) return false;
  return (
    (type.length > 0 && !wraps) ||
    data.arity !== undefined ||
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
  const arity = layer?.data.arity;
  if (layer === undefined || (elements.length === 0 && !emitted && arity === undefined)) {
    const flaws = undeclaredParameter(unwrapped(layers).type);
    return { parameters: NONE, parameterFlaws: explained(flaws, layers) };
  }
  const required = (layer.wraps ? unwrapped(layers.slice(0, position)) : layer).type.length;
  const count = arity ?? Math.max(required, elements.length, (emitted?.findLastIndex(isService) ?? -1) + 1);
  const theirs = layer.data.lenient
    ? undefined
    : ownMetadata<Record<number, unknown>>("injectionTokens", layer.type);
  const parameters: Dependency[] = [];
  const parameterFlaws: Problem[] = [];
  for (let index = 0; index < count; index++) {
    const found = dependencyOf(elements[index], emitted?.[index]);
    parameters.push("dependency" in found ? found.dependency : NOTHING);
    if (theirs && index in theirs && ignores(elements[index], theirs[index], emitted?.[index])) {
      parameterFlaws.push({
        code: "UNSUPPORTED_METADATA",
        what: `Constructor parameter ${index + 1} of ${nameOf(type)} has its token in tsyringe's injectionTokens metadata, which only a class decorator from scopewright/tsyringe reads.`,
        fix: "Use that class decorator, or mark the parameter with Scopewright's @inject(token).",
      });
      continue;
    }
    if ("dependency" in found) continue;
    if (found.gap === "unsupported")
      parameterFlaws.push(unsupported(type, found, ", or register the class with `deps`"));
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
  return { parameters, parameterFlaws: explained(parameterFlaws, layers) };
}

/** Whether a parameter would get its emitted type, though tsyringe's metadata asks for something else. */
function ignores(element: Element | undefined, described: unknown, emitted: unknown): boolean {
  if (element !== undefined && !("isFromTypescriptParamType" in element)) return false;
  const { token = described, multiple, transform } = Object(described);
  return token !== emitted || !!multiple || !!transform;
}

function unwrapped(layers: readonly Layer[]): Layer {
  return layers.findLast(({ wraps }) => !wraps) as Layer;
}

function explained(flaws: readonly Problem[], layers: readonly Layer[]): readonly Problem[] {
  const decorated = flaws.length > 0 && layers.findLast(({ data }) => data.options);
  return decorated ? flaws.map((flaw) => explainNoTypes(flaw, decorated.data)) : flaws;
}

function readFields(type: Class, layers: readonly Layer[]): Pick<Declaration, "fields" | "fieldFlaws"> {
  const fields = layers.flatMap(({ data }): readonly Field[] => data.fields ?? NONE);
  const fieldFlaws: Problem[] = [];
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
      const where = `the field ${String(name)}`;
      const advice = ["It is decorated, but not with a token.", "Mark it with @inject(token)."] as const;
      fieldFlaws.push(
        found.gap === "absent"
          ? { code: "UNKNOWN_PARAMETER", where, why: "no-types", advice }
          : { code: "UNKNOWN_PARAMETER", where, why: "undefined" },
      );
    }
  }
  return { fields, fieldFlaws };
}

/** The marked methods of all layers. One that a subclass overrides still runs once. */
export function markedMethods(layers: readonly Layer[], hook: HookName): Set<string | symbol | Hook> {
  return new Set(
    layers.flatMap(({ data, metadata }) => [
      ...(data.hooks?.[hook] ?? NONE),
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

function unsupported(type: Class, { feature }: Extract<Gap, { gap: "unsupported" }>, orElse = ""): Problem {
  return {
    code: "UNSUPPORTED_METADATA",
    what: `${nameOf(type)} uses inversify's ${feature}, which Scopewright cannot honour.`,
    fix: `Give that dependency a token of its own in place of the tag${orElse}.`,
  };
}
