// Translates the metadata of inversify 5 and 6 into that of later versions.
import { ClassElementMetadataKind } from "@inversifyjs/core";
import type { Class } from "../registry/token.js";
import type { DecoratorData } from "./data.js";
import { type ClassMetadata, type Element, emittedTypes, isService, metadataOf } from "./inversify.js";
import { ownMetadata } from "./reflect.js";

interface Tag {
  readonly key: PropertyKey;
  readonly value: unknown;
}

type TagsByPlace = Readonly<Record<string | symbol, readonly Tag[]>>;

/** A class's own metadata, whichever version wrote it. `heirs` are the subclasses that it is being read for. */
export function readMetadata(
  type: Class,
  data: DecoratorData,
  heirs: readonly { readonly type: Class }[],
): ClassMetadata | undefined {
  const current = metadataOf(type);
  const parameters = ownMetadata<TagsByPlace>("inversify:tagged", type);
  const fields = ownMetadata<TagsByPlace>("inversify:tagged_props", type);
  const postConstruct = ownMetadata<Tag>("post_construct", type);
  const preDestroy = ownMetadata<Tag>("pre_destroy", type);
  if (!(parameters || fields || postConstruct || preDestroy)) return current;

  const constructorArguments = current?.constructorArguments.slice() ?? [];
  for (const [index, tags] of Object.entries((data.arity === undefined && parameters) || {})) {
    const emitted = emittedTypes(type)?.[+index];
    constructorArguments[+index] = elementOf(tags, isService(emitted) ? emitted : undefined);
  }
  const properties = new Map(current?.properties);
  for (const name of Reflect.ownKeys(fields ?? {})) properties.set(name, elementOf(fields?.[name] ?? []));
  // In these versions a subclass's hook takes the place of its base's.
  const methods = (hook: Tag | undefined, known: Iterable<string | symbol> = []): Set<string | symbol> =>
    hook && !heirs.some((heir) => ownMetadata(hook.key as string, heir.type))
      ? new Set(known).add(hook.value as string)
      : new Set(known);
  const lifecycle = {
    postConstructMethodNames: methods(postConstruct, current?.lifecycle.postConstructMethodNames),
    preDestroyMethodNames: methods(preDestroy, current?.lifecycle.preDestroyMethodNames),
  };
  return { constructorArguments, properties, lifecycle, scope: current?.scope };
}

function elementOf(list: readonly Tag[], emitted?: Class): Element {
  const tags = new Map(list.map(({ key, value }) => [key, value]));
  const take = (key: string): unknown => {
    const value = tags.get(key);
    tags.delete(key);
    return value;
  };
  if (take("unmanaged")) return { kind: ClassElementMetadataKind.unmanaged };
  // @targetName serves only the constraints of bindings, and selects nothing by itself.
  take("name");
  const many = take("multi_inject");
  const value = take("inject") ?? many ?? emitted;
  return {
    kind: many ? ClassElementMetadataKind.multipleInjection : ClassElementMetadataKind.singleInjection,
    name: take("named"),
    optional: take("optional"),
    tags,
    ...(value !== undefined && { value }),
  } as Element;
}
