// Opens a provider's scope, and records what could tell this provider from another. React does not show its `key`.

import { isValidElement, type ReactNode } from "react";
import type { Scope } from "../container/scope.js";
import { invalid } from "../errors/error.js";
import { isObject } from "../lifecycle/claims.js";
import { close } from "./close.js";

export interface Opening {
  readonly name?: string | undefined;
  readonly setup?: ((scope: Scope) => unknown) | undefined;
  readonly children?: ReactNode;
}

export interface Opened {
  readonly scope: Scope;
  readonly parent: Scope;
  /** Its name, and then each token that `setup` has set, with its value. */
  readonly values: readonly unknown[];
  /** The types, keys and plain props of the elements inside it. */
  readonly outline: readonly unknown[];
}

const WATCHED = ["set", "resolve", "resolveAsync", "createScope"] as const;
const MAX_OUTLINE = 200;

export function open(parent: Scope, { name, setup, children }: Opening): Opened {
  const scope = parent.createScope(name);
  const values: unknown[] = [name];
  for (const method of WATCHED) {
    const value = (...args: unknown[]): unknown => {
      // A `setup` that does more than set values can be compared with no other.
      values.push(...(method === "set" ? args : [{}]));
      return Reflect.apply(Object.getPrototypeOf(scope)[method], scope, args);
    };
    Object.defineProperty(scope, method, { value, configurable: true });
  }
  try {
    const result = setup?.(scope);
    if (result instanceof Promise) {
      result.catch(() => {});
      const fix = "Set the values at once, and leave what is async to a service with useAsyncFactory.";
      throw invalid(`The setup of a <ScopeProvider> cannot be async.\n\n${fix}`);
    }
  } catch (error) {
    close(scope);
    throw error;
  } finally {
    for (const method of WATCHED) Reflect.deleteProperty(scope, method);
  }
  return { scope, parent, values, outline: outlineOf(children, []) };
}

function outlineOf(node: unknown, outline: unknown[]): unknown[] {
  if (outline.length > MAX_OUTLINE) return outline;
  if (Array.isArray(node)) for (const each of node) outlineOf(each, outline);
  else if (isValidElement<object>(node)) {
    outline.push(node.type, node.key);
    outlineOf(Object.values(node.props), outline);
  } else if (!isObject(node)) outline.push(node);
  return outline;
}

function differences(a: readonly unknown[], b: readonly unknown[]): unknown[] {
  return a.length === b.length ? a.filter((value, index) => !Object.is(value, b[index])) : [undefined];
}

/** `"maybe"` if only objects in the values differ, which each render may make anew, or only the elements inside. */
export function isSameProvider(a: Opened, b: Opened): "yes" | "maybe" | "no" {
  const unlike = differences(a.values, b.values);
  if (!unlike.every(isObject)) return "no";
  return unlike.length + differences(a.outline, b.outline).length === 0 ? "yes" : "maybe";
}
