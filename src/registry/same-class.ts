// The one rule for whether two classes are the same class, loaded twice.

import { baseOf } from "./declaration.js";
import { type Dependency, modifierOf } from "./dependency.js";
import { declarationOf } from "./reader.js";
import { type Class, isToken, nameOf } from "./token.js";

/** A minifier's names are no longer than this. */
const MINIFIED = 2;

const fingerprints = new WeakMap<Class, string | Class>();

/**
 * Equal for the copies of one class, and only for those. Nothing records where a class came from, so this goes by its
 * text, which is slow to get: ask only about classes whose names have met. It may lead to a warning, never to a choice.
 */
export function fingerprintOf(type: Class): string | Class {
  const found = fingerprints.get(type) ?? read(type);
  fingerprints.set(type, found);
  return found;
}

function read(type: Class): string | Class {
  const chain: Class[] = [];
  for (let at: Class | undefined = type; at && !chain.includes(at); at = baseOf(at)) chain.push(at);
  // The text of a proxy, or of a class compiled to ES5, does not show the methods.
  const methods = chain.flatMap(methodsOf);
  // Too little is left of such a class to tell it from another.
  if (type.name === "" || (nameOf(type).length <= MINIFIED && methods.length === 0)) return type;
  // Classes that one function makes have the same text, but often not the same base or dependencies.
  const { parameters, fields } = declarationOf(type, true);
  const needs = [...parameters, ...fields.map(({ dependency }) => dependency)].map(tokenName);
  return JSON.stringify([chain.map(nameOf), chain.map(textOf), methods, needs]);
}

const textOf = (code: unknown): string => Function.prototype.toString.call(code);

function methodsOf({ prototype }: Class): string[] {
  return Object.entries(Object.getOwnPropertyDescriptors(prototype ?? {})).flatMap(
    ([name, { value, get }]) =>
      name !== "constructor" && typeof (get ?? value) === "function" ? name + textOf(get ?? value) : [],
  );
}

/** A `ref` is not followed, since that runs the user's code. */
function tokenName(dependency: Dependency): string {
  let inner = dependency;
  for (let modifier = modifierOf(inner); modifier?.of; modifier = modifierOf(inner)) inner = modifier.of;
  return isToken(inner) ? nameOf(inner) : "";
}
