// Writes and reads inversify's metadata.

import { LazyServiceIdentifier, type ServiceIdentifier } from "@inversifyjs/common";
import {
  type BindingScope,
  type ClassElementMetadata,
  ClassElementMetadataKind,
  type ClassMetadata,
  inject,
  injectable,
  named as markNamed,
  optional as markOptional,
  multiInject,
  postConstruct,
  preDestroy,
} from "@inversifyjs/core";
import { invalid } from "../errors/error.js";
import { all, keyed, optional, ref } from "../modifiers/choosing.js";
import {
  type Dependency,
  follow,
  isDependency,
  type ModifierData,
  modifierOf,
} from "../registry/dependency.js";
import type { Lifetime } from "../registry/lifetimes.js";
import type { ModifierKind } from "../registry/modifier-traits.js";
import { type Class, isClass, KIND, nameOf } from "../registry/token.js";
import { notePolyfill, ownMetadata } from "./reflect.js";

export type { ClassElementMetadata as Element, ClassMetadata };

export const METADATA = "@inversifyjs/core/classMetadataReflectKey";
const IS_INJECTABLE = "@inversifyjs/core/classIsInjectableFlagReflectKey";

const SCOPES: Partial<Record<Lifetime, BindingScope>> = {
  transient: "Transient",
  resolution: "Request",
  singleton: "Singleton",
};

/** Marks a class as inversify does, which also takes in the emitted parameter types. */
export function recordClass(type: Class, lifetime: Lifetime | undefined): void {
  notePolyfill();
  const decorate = injectable(lifetime && SCOPES[lifetime]);
  try {
    decorate(type);
  } catch {
    // Inversify refuses a second class decorator, and stacked ones are fine here.
    // Not every polyfill has `deleteMetadata`.
    Reflect.defineMetadata(IS_INJECTABLE, undefined, type);
    decorate(type);
  }
}

/** Records the dependency of a constructor parameter (by index) or a field (by name). */
export function recordDependency(type: Class, place: number | string | symbol, dependency: unknown): void {
  notePolyfill();
  try {
    for (const decorator of decoratorsFor(dependency)) {
      if (typeof place === "number") (decorator as ParameterDecorator)(type, undefined, place);
      else decorator(membersOf(type), place);
    }
  } catch {
    const where = typeof place === "number" ? `constructor parameter ${place + 1}` : `field ${String(place)}`;
    throw invalid(
      `${nameOf(type)} names two dependencies for ${where}. Keep one @inject, or \`deps\`.`,
      nameOf(type),
    );
  }
}

/** Inversify finds the class as `constructor`, which on the prototype of a proxy or a wrapper is another class. */
function membersOf(type: Class): object {
  return { constructor: type };
}

/** Says as much as inversify can in its own terms. Any other modifier stands in for the token, to be read back. */
function decoratorsFor(dependency: unknown): PropertyDecorator[] {
  let inner = dependency;
  const peel = (kind: ModifierKind): ModifierData | undefined => {
    const modifier = modifierOf(inner);
    if (modifier?.[KIND] !== kind) return undefined;
    inner = modifier.of;
    return modifier;
  };
  const isOptional = peel("optional");
  const isList = !isOptional && peel("all");
  const key = peel("keyed")?.key;
  if ((modifierOf(inner)?.[KIND] ?? "ref") !== "ref") return [inject(dependency as ServiceIdentifier)];
  const decorators = [
    isList ? multiInject(identifierFor(inner), { chained: true }) : inject(identifierFor(inner)),
  ];
  if (isOptional) decorators.push(markOptional());
  if (key !== undefined) decorators.push(markNamed(key));
  return decorators;
}

function identifierFor(dependency: unknown): ServiceIdentifier | LazyServiceIdentifier {
  const modifier = modifierOf(dependency);
  if (modifier?.[KIND] !== "ref") return dependency as ServiceIdentifier;
  return new LazyServiceIdentifier(() => follow(modifier) as ServiceIdentifier);
}

/** Whether inversify has this kind of hook too. */
export function isTheirs(hook: string): hook is "postConstruct" | "preDestroy" {
  return hook === "postConstruct" || hook === "preDestroy";
}

export function recordHook(type: Class, hook: "postConstruct" | "preDestroy", method: string | symbol): void {
  if (metadataOf(type)?.lifecycle[`${hook}MethodNames`].has(method)) return;
  (hook === "postConstruct" ? postConstruct : preDestroy)()(membersOf(type), method, {});
}

/** The class's own metadata as far as it has been recorded, gaps and all. */
export function metadataOf(type: Class): ClassMetadata | undefined {
  const metadata = ownMetadata<ClassMetadata>(METADATA, type);
  const lifecycle = metadata?.lifecycle;
  if (lifecycle && ("postConstructMethodName" in lifecycle || "preDestroyMethodName" in lifecycle)) {
    // Early releases of inversify 7 keep one method for each hook, where later ones keep a set.
    for (const hook of ["postConstruct", "preDestroy"] as const) {
      const method = (lifecycle as Record<string, unknown>)[`${hook}MethodName`];
      lifecycle[`${hook}MethodNames`] ??= new Set();
      if (method !== undefined) lifecycle[`${hook}MethodNames`].add(method as string);
    }
  }
  return metadata;
}

export function lifetimeOf({ scope }: ClassMetadata): Lifetime | undefined {
  return scope && (Object.keys(SCOPES) as Lifetime[]).find((lifetime) => SCOPES[lifetime] === scope);
}

/** Why an element of the metadata is no dependency. */
export type Gap =
  { readonly gap: "absent" | "undefined" } | { readonly gap: "unsupported"; readonly feature: string };

/** Yields `undefined`, which leaves a parameter or field to its default. */
export const NOTHING: Dependency = optional(Symbol("nothing"));

/** What compilers emit for interfaces, primitives and the like. */
const ERASED: readonly unknown[] = [Object, String, Number, Boolean, BigInt, Array, Function];

/** Whether an emitted type is a token, by inversify's rule. */
export function isService(emitted: unknown): emitted is Class {
  return isClass(emitted) && !ERASED.includes(emitted);
}

/** Before inversify 6.1 a lazy identifier has no mark but its method. */
function isLazy(value: unknown): value is LazyServiceIdentifier {
  return typeof value === "object" && typeof (value as LazyServiceIdentifier | null)?.unwrap === "function";
}

/** What an element of the metadata asks for. */
export function dependencyOf(
  element: ClassElementMetadata | undefined,
  emitted?: unknown,
): { readonly dependency: Dependency } | Gap {
  // Inversify takes in emitted types only through its class decorator, which base and tsyringe classes may lack.
  if (element === undefined && isService(emitted)) return { dependency: emitted };
  if (element?.kind === ClassElementMetadataKind.unmanaged) return { dependency: NOTHING };
  if (element === undefined || !("value" in element)) return { gap: "absent" };
  if (element.tags.size > 0) return { gap: "unsupported", feature: "@tagged" };
  const { value } = element;
  const token = isLazy(value) ? ref(() => value.unwrap() as Dependency) : value;
  if (!isDependency(token)) return { gap: "undefined" };
  const named = element.name === undefined ? token : keyed(token, element.name);
  if (element.kind === ClassElementMetadataKind.multipleInjection) return { dependency: all(named) };
  return { dependency: element.optional ? optional(named) : named };
}

/** The parameter types that the compiler emitted for the class's own constructor. */
export function emittedTypes(type: Class): readonly unknown[] | undefined {
  return ownMetadata("design:paramtypes", type);
}

export function emittedAsPromise(type: Class, method: string | symbol): boolean {
  for (let at = type.prototype; at; at = Object.getPrototypeOf(at)) {
    const emitted = ownMetadata("design:returntype", at as object, method);
    if (emitted) return emitted === Promise;
  }
  return false;
}
