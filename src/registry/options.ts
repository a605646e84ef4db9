// Checks the shape of a provider and of its options.

import {
  A_BOOLEAN,
  A_DURATION,
  A_FUNCTION,
  A_NAME,
  AN_ARRAY,
  checkOptions,
  type Rule,
} from "../errors/arguments.js";
import { invalid } from "../errors/error.js";
import { didYouMean, show } from "../errors/suggest.js";
import { A_KEY, consumers, type Dependency, isDependency } from "./dependency.js";
import { LIFETIMES } from "./lifetimes.js";
import type { BuildOptions } from "./provider.js";
import { checkToken, isClass, isToken, kindOf, notAToken } from "./token.js";

export type ProviderKind = "class" | "factory" | "asyncFactory" | "value" | "alias" | "scopeValue";

/** Any provider, once it is known to be well formed. */
export type Options = BuildOptions<never> & {
  readonly deps?: readonly Dependency[];
  readonly [use: string]: unknown;
};

export const NO_OPTIONS: Options = {};

type Rules = Readonly<Record<string, Rule>>;

const ANYTHING: Rule = [() => true, ""];

const DISPOSAL: Rules = {
  dispose: [
    (value) => value === false || typeof value === "function" || A_NAME[0](value),
    "a method's name, a function or false",
  ],
};

const CHOOSING: Rules = {
  key: A_KEY,
  into: [(value) => Array.isArray(value) && value.length > 0, "an array of at least one token"],
};

const HOOKS: Rules = { start: A_FUNCTION, stop: A_FUNCTION };

const BUILDING: Rules = {
  deps: AN_ARRAY,
  lifetime: ANYTHING,
  scope: A_NAME,
  eager: A_BOOLEAN,
  ...CHOOSING,
  pool: ANYTHING,
  sharedBy: [isToken, "a token"],
  keepIdle: [
    (value) => typeof value === "boolean" || typeof value === "object",
    "true, false or { timeout, max }",
  ],
  commit: A_FUNCTION,
  ...DISPOSAL,
  ...HOOKS,
};

export const WRAPPING: Rules = { deps: AN_ARRAY, ...DISPOSAL };

const A_COUNT: Rule = [
  (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= 0),
  "a whole number",
];

const POOL: Rules = { max: A_COUNT, reset: A_FUNCTION };

const IDLE: Rules = { max: A_COUNT, timeout: A_DURATION };

export interface Form {
  /** The option that selects this form and holds its class, factory, value or token. */
  readonly use: string;
  readonly kind: ProviderKind;
  readonly rules: Rules;
}

function form(use: string, kind: ProviderKind, rule: Rule, rules: Rules): Form {
  return { use, kind, rules: { [use]: rule, ...rules } };
}

const FORMS: readonly Form[] = [
  form("useClass", "class", [isClass, "a class"], BUILDING),
  form("useFactory", "factory", A_FUNCTION, BUILDING),
  form("useAsyncFactory", "asyncFactory", A_FUNCTION, BUILDING),
  form("useValue", "value", ANYTHING, { ...CHOOSING, ...DISPOSAL, ...HOOKS }),
  form("useToken", "alias", ANYTHING, CHOOSING),
  form("fromScope", "scopeValue", [(value) => value === true || A_NAME[0](value), "true or a scope's name"], {
    ...DISPOSAL,
    commit: A_FUNCTION,
    into: CHOOSING.into as Rule,
  }),
];

const EVERY_RULE: Rules = Object.assign({}, ...FORMS.map(({ rules }) => rules));

/** Checks a provider, and tells its form: none if a class provides itself. */
export function checkProvider(call: string, provider: unknown): Form | undefined {
  const options = provider as Options;
  // A class that provides itself is the commonest case, and needs only one pass.
  if (isClassOptions(options)) {
    checkBuildOptions(call, options);
    return undefined;
  }
  checkOptions(call, provider, EVERY_RULE);
  if (provider === undefined) return undefined;
  const named = FORMS.filter(({ use }) => use in options);
  // Only a value may be undefined; any other undefined key is a mistake unless a real one stands beside it.
  const [found, second] =
    named.length > 1 ? named.filter((f) => f.kind === "value" || options[f.use] !== undefined) : named;
  if (found && second) throw invalid(`${call} has both ${found.use} and ${second.use}. Keep one.`);
  const use = (found ?? named[0])?.use;
  if (use !== undefined && use !== "useValue" && options[use] === undefined) {
    throw invalid(`${call}: ${use} is undefined. An import loop can cause this.`);
  }
  if (found?.kind === "alias" && kindOf(options.useToken) !== "scope")
    checkToken(`${call}: useToken`, options.useToken);
  checkBuildOptions(call, options, found?.rules);
  return found;
}

function isClassOptions(options: Options): boolean {
  if (Object.getPrototypeOf(options ?? 0) !== Object.prototype) return false;
  for (const key in options) if (!(key in BUILDING)) return false;
  return true;
}

/** Checks the options of `register` or of a class decorator. */
export function checkBuildOptions(call: string, options: Options, rules: Rules = BUILDING): void {
  checkOptions(call, options, rules);
  const { lifetime, scope, deps, pool, keepIdle, into } = options;
  if (lifetime !== undefined && !(typeof lifetime === "string" && Object.hasOwn(LIFETIMES, lifetime))) {
    const known = Object.keys(LIFETIMES);
    throw invalid(
      `${call}: ${show(lifetime)} is no lifetime.${didYouMean(lifetime, known)} Choose from: ${known.join(", ")}.`,
    );
  }
  if (scope !== undefined && lifetime !== undefined && lifetime !== "scoped") {
    throw invalid(`${call}: only a scoped service can name a scope, and this one is ${lifetime}.`);
  }
  if (pool !== undefined) checkOptions(`${call}: pool`, pool, POOL);
  if (typeof keepIdle === "object") checkOptions(`${call}: keepIdle`, keepIdle, IDLE);
  if (into !== undefined) {
    for (const [index, token] of into.entries())
      if (!isToken(token))
        throw invalid(
          `${call}: into[${index}] is ${show(token)}, not a token.${token === undefined ? " An import loop can cause this." : ""}`,
        );
    consumers.matter = true;
  }
  const bad = deps?.findIndex(isNoDependency) ?? -1;
  if (bad >= 0) throw notAToken(`${call}: deps[${bad}]`, deps?.[bad]);
}

const isNoDependency = (value: unknown): boolean => !isDependency(value);

/** What is wrong with a scope's name, if the container declares its names and this is not one. */
export function undeclaredScope(
  name: string | undefined,
  declared: readonly string[] | undefined,
): string | undefined {
  if (name === undefined || declared === undefined || declared.includes(name)) return undefined;
  return `No scope is called "${name}".${didYouMean(name, declared)} The container declares: ${declared.join(", ")}.`;
}
