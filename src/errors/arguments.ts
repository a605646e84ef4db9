// Checks the arguments and options of public calls.

import { invalid } from "./error.js";
import { didYouMean, show } from "./suggest.js";

/** A test for one option, and what to call a value that passes it. */
export type Rule = readonly [test: (value: unknown) => boolean, expected: string];

export const A_FUNCTION: Rule = [(value) => typeof value === "function", "a function"];
/** A class is a function too, but calling one throws. Its `prototype`, unlike a function's, is read-only. */
export const A_CALLBACK: Rule = [
  (value) =>
    typeof value === "function" && Object.getOwnPropertyDescriptor(value, "prototype")?.writable !== false,
  "a function that is not a class",
];
export const A_BOOLEAN: Rule = [(value) => typeof value === "boolean", "true or false"];
export const A_NAME: Rule = [(value) => typeof value === "string" && value !== "", "a non-empty string"];
export const AN_ARRAY: Rule = [Array.isArray, "an array"];
export const A_DURATION: Rule = [
  (value) => typeof value === "number" && value >= 0,
  "a number of milliseconds",
];

/** Refuses an argument that breaks its rule. */
export function check(what: string, value: unknown, [test, expected]: Rule): void {
  if (!test(value)) throw invalid(`${what} must be ${expected}, but is ${show(value)}.`);
}

/** Refuses anything but an object of known, well-formed options. An `undefined` option counts as left out. */
export function checkOptions(call: string, options: unknown, rules: Readonly<Record<string, Rule>>): void {
  if (options === undefined) return;
  if (typeof options !== "object" || options === null || Array.isArray(options)) {
    throw invalid(`${call} takes an object of options, but was given ${show(options)}.`);
  }
  const keys = Object.keys(options);
  // Start-up runs this before it is optimised, where an iterator is costly.
  for (let index = 0; index < keys.length; index++) {
    const key = keys[index] as string;
    const value = (options as Record<string, unknown>)[key];
    if (value === undefined) continue;
    if (!Object.hasOwn(rules, key)) {
      const known = Object.keys(rules);
      throw invalid(
        `${call} has no option "${key}".${didYouMean(key, known)} It takes: ${known.join(", ")}.`,
      );
    }
    const rule = rules[key] as Rule;
    if (!rule[0](value)) check(`${call}: ${key}`, value, rule);
  }
}
