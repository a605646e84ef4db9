// The decorators of parameters, fields and methods.

import { invalid } from "../errors/error.js";
import { all } from "../modifiers/choosing.js";
import { type Hook, isAsyncFunction } from "../registry/declaration.js";
import { checkDependency, type Dependency } from "../registry/dependency.js";
import { reader } from "../registry/reader.js";
import { type Class, isClass, nameOf } from "../registry/token.js";
import { amend, type HookName } from "./data.js";
import { deferParameter } from "./deferred.js";
import type { Fit } from "./fit.js";
import { isTheirs, recordDependency, recordHook } from "./inversify.js";
import { rememberPrototype } from "./replaced.js";
import { isContext, whenClassKnown } from "./standard.js";

reader.inject ??= inject;

/** A decorator for constructor parameters and fields, in both the legacy and the standard calling convention. */
export interface InjectDecorator<T> {
  <
    Target extends object,
    Name extends string | symbol | undefined,
    Index extends number | PropertyDescriptor | undefined = undefined,
    False = false,
  >(
    target: Target,
    name: Name,
    indexOrDescriptor?: Index,
  ): NoInfer<Fit<T, Target, Name, Index, False>>;
  <This, Value>(
    target: unknown,
    context: (ClassFieldDecoratorContext<This, Value> | ClassAccessorDecoratorContext<This, Value>) &
      (unknown extends T
        ? unknown
        : [T] extends [Value | undefined]
          ? unknown
          : { readonly "the field must accept": T }),
  ): void;
}

/** A decorator for methods, in both the legacy and the standard calling convention. */
export type HookDecorator = (
  target: object,
  nameOrContext: string | symbol | { readonly kind: "method" },
  descriptor?: PropertyDescriptor,
) => void;

/** Names the dependency of a constructor parameter or a field. */
export function inject<T>(dependency: Dependency<T>): InjectDecorator<NoInfer<T>> {
  // An import loop leaves `undefined` here. That is reported on resolving, when the class and position are known.
  if (dependency !== undefined) checkDependency("The argument of @inject()", dependency);
  return (target: unknown, key: unknown, third?: unknown): void => {
    const misplaced = "@inject() belongs on a constructor parameter or an instance field.";
    if (isContext(key)) {
      if ((key.kind !== "field" && key.kind !== "accessor") || key.static) throw invalid(misplaced);
      whenKnown(key, (type) => {
        if (key.private)
          checkDependency(`The token of ${nameOf(type)}'s field ${String(key.name)}`, dependency);
        const data = amend(type);
        if (key.private) data.fields = [...(data.fields ?? []), { dependency, assign: key.access.set }];
        else recordDependency(type, key.name, dependency);
      });
      return;
    }
    const isParameter = typeof third === "number" && key === undefined;
    const isField =
      typeof target === "object" &&
      (third === undefined || (third as PropertyDescriptor | null)?.set !== undefined);
    const type: unknown = isParameter ? target : isField && (target as object | null)?.constructor;
    if (!isClass(type)) throw invalid(misplaced);
    const data = amend(type);
    rememberPrototype(type);
    if (isParameter && deferParameter(type, data, third, dependency)) return;
    recordDependency(type, isParameter ? third : (key as string | symbol), dependency);
  };
}

/** Injects every registration of a token. */
export function injectAll<T>(dependency: Dependency<T>): InjectDecorator<NoInfer<T>[]> {
  return inject(dependency === undefined ? dependency : all(dependency));
}

/** Runs a method once the instance has its fields. If it is async, resolve the class with `resolveAsync`. */
export function postConstruct(...none: []): HookDecorator {
  return hookDecorator("postConstruct", none);
}

/** Makes a method the instance's disposer. */
export function preDestroy(...none: []): HookDecorator {
  return hookDecorator("preDestroy", none);
}

/** Runs a singleton's method during `container.start()`, after its dependencies have started. */
export function onStart(...none: []): HookDecorator {
  return hookDecorator("onStart", none);
}

/** Runs a singleton's method when its started container is disposed, while everything still resolves. */
export function onStop(...none: []): HookDecorator {
  return hookDecorator("onStop", none);
}

/** Runs a method when the scope that owns the instance commits. Its disposer rolls back what was not committed. */
export function onCommit(...none: []): HookDecorator {
  reader.commits = true;
  return hookDecorator("onCommit", none);
}

function hookDecorator(hook: HookName, args: readonly unknown[]): HookDecorator {
  if (args.length > 1) throw invalid(`Write @${hook}(), with the parentheses.`);
  const record = (type: Class, method: string | symbol | Hook): void => {
    const data = amend(type);
    if (isTheirs(hook) && typeof method !== "object") recordHook(type, hook, method);
    else data.hooks = { ...data.hooks, [hook]: [...(data.hooks?.[hook] ?? []), method] };
  };
  return (target, key, descriptor) => {
    const misplaced = `@${hook}() belongs on an instance method.`;
    if (!isContext(key)) {
      if (
        typeof target !== "object" ||
        !isClass(target?.constructor) ||
        typeof descriptor?.value !== "function"
      )
        throw invalid(misplaced);
      rememberPrototype(target.constructor);
      record(target.constructor, key as string | symbol);
      return;
    }
    if (key.kind !== "method" || key.static) throw invalid(misplaced);
    const { access, name } = key as ClassMethodDecoratorContext;
    const call = (instance: unknown): unknown => access.get(instance).call(instance);
    whenKnown(key, (type) => record(type, key.private ? { call, async: isAsyncFunction(target) } : name));
  };
}

function whenKnown({ metadata }: DecoratorContext, record: (type: Class) => void): void {
  if (!metadata)
    throw invalid("This compiler gives decorators no `metadata`. Use TypeScript 5.2 or later, or `deps`.");
  whenClassKnown(metadata, record);
}
