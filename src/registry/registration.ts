// A registration is one provider of one token, checked, with the class's own declaration folded in.

import { invalid } from "../errors/error.js";
import type { Problem } from "../errors/problem.js";
import {
  baseOf,
  type Declaration,
  type Hook,
  hookOf,
  NONE,
  UNDECORATED,
  unknownParameter,
} from "./declaration.js";
import type { Dependency, Key } from "./dependency.js";
import { type Disposer, disposersOf } from "./disposer.js";
import {
  type LifetimeOptions,
  lifetimeOptions,
  plainLifetime,
  sameLifetime,
  TRANSIENT,
} from "./lifetime-options.js";
import { canCommit, type Lifetime, neverCommitted } from "./lifetimes.js";
import type { Module } from "./module.js";
import { checkProvider, NO_OPTIONS, type Options, type ProviderKind } from "./options.js";
import { declarationOf } from "./reader.js";
import { type Class, isClass, isToken, nameOf, notAToken, type Token } from "./token.js";
import { type Source, trace } from "./trace.js";

export interface Registration extends LifetimeOptions {
  readonly token: Token;
  readonly name: string;
  readonly key: Key | undefined;
  /** The consumers that it alone counts for. */
  readonly into: readonly Token[] | undefined;
  readonly kind: ProviderKind;
  /** The class, the factory or the value. */
  readonly source: unknown;
  /** The arguments, then the injected fields. `undefined` for a factory that takes a resolver. */
  readonly dependencies: readonly Dependency[] | undefined;
  readonly declaration: Declaration;
  /** What disposes it; `undefined` leaves that to the instance. */
  readonly disposers: readonly Disposer[] | undefined;
  /** What runs when its scope commits; `undefined` leaves that to the class of a factory's result. */
  readonly onCommit: readonly Hook[] | undefined;
  /** The options that only `start` reads. */
  readonly startup: Pick<Options, "start" | "stop" | "eager">;
  /** Why it cannot be built, whatever else is registered. */
  readonly problems: readonly Problem[];
  /** The lifetime of its decorated base class, or of a factory's token, if it is transient only because nothing gives it one. */
  readonly lostLifetime: Lifetime | undefined;
  readonly origin: Source | undefined;

  /** How many parents the container that holds it has. */
  readonly level: number;
  /** The module from which its dependencies are looked up. */
  readonly module: Module | undefined;
  /** The modules that alone can see it. */
  readonly privateTo: readonly Module[] | undefined;
  /** It counts only while nothing else provides its token. */
  readonly isDefault: boolean;
  /** What it overrides. Scopes may go on setting a scope value that it has replaced. */
  readonly replaces: "scopeValue" | "provider" | undefined;
  /** It is an override with `into`, and hides the earlier registrations from those consumers only. */
  readonly replacesForSome?: true;
  /** The registration that it decorates. */
  readonly wraps: Registration | undefined;
  /** The keys of what it overrides or decorates, which it answers for unless it has its own. */
  readonly keys: readonly Key[];
  /** Set on a copy that is made for some consumers, or `for` one. */
  readonly copied: { readonly from: Registration; readonly for?: Registration } | undefined;
}

/** A registration that is still being filled in. */
export type Draft = { -readonly [K in keyof Registration]: Registration[K] };

/** Every registration starts here, so that all have one shape. */
export function draft(
  token: Token,
  name: string,
  kind: ProviderKind,
  source: unknown,
  { lifetime, scope, pool, sharedBy, keepIdle }: LifetimeOptions,
): Draft {
  return {
    token,
    name,
    key: undefined,
    into: undefined,
    kind,
    source,
    lifetime,
    scope,
    pool,
    sharedBy,
    keepIdle,
    dependencies: NONE,
    declaration: UNDECORATED,
    disposers: undefined,
    onCommit: undefined,
    startup: NO_OPTIONS,
    problems: NONE,
    lostLifetime: undefined,
    origin: trace.locate?.(),
    level: 0,
    module: undefined,
    privateTo: undefined,
    isDefault: false,
    replaces: undefined,
    wraps: undefined,
    keys: NONE,
    copied: undefined,
  };
}

/** Checks a call of `register` or its kin. `inherited` is the lifetime to keep unless one is given. */
export function parseRegistration(
  verb: string,
  token: unknown,
  provider: unknown,
  inherited?: LifetimeOptions,
): Draft {
  if (!isToken(token)) throw notAToken(`The token given to ${verb}()`, token);
  const name = nameOf(token);
  if (provider === undefined && typeof token === "function")
    return ofClass(token, name, token, NO_OPTIONS, inherited);
  const call = `${verb}(${name})`;
  const form = checkProvider(call, provider);
  if (form === undefined && typeof token !== "function") {
    throw invalid(`${call} needs a provider, such as useClass, useFactory or useValue.`, name);
  }
  const options = provider as Options;
  const source = form ? options[form.use] : token;
  const kind = form?.kind ?? "class";
  const made =
    kind === "class"
      ? ofClass(token, name, source as Class, options, inherited)
      : ofOther(token, name, kind, source, options, inherited);
  if ((options.start || options.stop || options.eager) && kind !== "value" && made.lifetime !== "singleton") {
    throw invalid(`${call}: only a singleton takes part in start(), and this one is ${made.lifetime}.`, name);
  }
  if (options.commit && !canCommit(made.lifetime))
    throw invalid(neverCommitted(name, made.lifetime).join(" "), name);
  return made;
}

/** The registration of a token that needs no `register`: a decorated class, or one of ours that carries its provider. */
export function selfRegistration(token: Token): Draft | undefined {
  if (typeof token === "object")
    return "provider" in token ? parseRegistration("register", token, token.provider) : undefined;
  return isClass(token) && declarationOf(token).selfRegisters ? classRegistration(token) : undefined;
}

/** The registration of a class, as its decorators alone describe it. */
export function classRegistration(type: Class): Draft {
  return ofClass(type, nameOf(type), type, NO_OPTIONS);
}

function ofOther(
  token: Token,
  name: string,
  kind: ProviderKind,
  source: unknown,
  options: Options,
  inherited?: LifetimeOptions,
): Draft {
  const isFactory = kind === "factory" || kind === "asyncFactory";
  const fixed =
    kind === "scopeValue"
      ? plainLifetime("scoped", source === true ? undefined : (source as string))
      : TRANSIENT;
  const made = draft(
    token,
    name,
    kind,
    source,
    isFactory ? lifetimeOptions(name, options, inherited) : fixed,
  );
  made.key = options.key;
  made.into = options.into?.slice();
  made.dependencies = isFactory ? options.deps?.slice() : kind === "alias" ? [source as Token] : NONE;
  made.disposers = disposersOf(options.dispose);
  made.onCommit = options.commit && [hookOf(options.commit)];
  made.startup = startupOf(options, NO_OPTIONS);
  if (isFactory && made.lifetime === "transient" && !(options.lifetime || inherited) && isClass(token)) {
    const { lifetime, scope } = declarationOf(token, true).options;
    if (lifetime !== "transient") made.lostLifetime = lifetime ?? (scope ? "scoped" : undefined);
  }
  return made;
}

function ofClass(
  token: Token,
  name: string,
  type: Class,
  options: Options,
  inherited?: LifetimeOptions,
): Draft {
  const { deps, dispose } = options;
  const declaration = declarationOf(type, deps !== undefined);
  const { fields, fieldFlaws, preDestroy, onStart, onStop, selfRegisters, options: own } = declaration;
  const declared =
    own === UNDECORATED.options ? TRANSIENT : lifetimeOptions(token === type ? name : nameOf(type), own);
  const lives =
    options === NO_OPTIONS ? (inherited ?? declared) : lifetimeOptions(name, options, inherited ?? declared);
  const { lifetime } = lives;
  const sharesInstance =
    token !== type &&
    selfRegisters &&
    lifetime !== "transient" &&
    sameLifetime(lives, declared) &&
    (deps ?? dispose ?? options.commit ?? options.pool ?? options.start ?? options.stop ?? options.eager) ===
      undefined;

  const made = draft(
    token,
    name,
    sharesInstance ? "alias" : "class",
    type,
    sharesInstance ? TRANSIENT : lives,
  );
  made.key = options.key ?? own.key;
  made.into = (options.into ?? own.into)?.slice();
  if (sharesInstance) {
    made.dependencies = [type];
    return made;
  }
  const parameters = deps?.slice() ?? declaration.parameters;
  made.declaration = declaration;
  // With nothing but the class to go by, the class is where to look.
  if (options === NO_OPTIONS) made.origin = declaration.origin ?? made.origin;
  made.dependencies =
    fields.length > 0 ? [...parameters, ...fields.map((field) => field.dependency)] : parameters;
  made.disposers = disposersOf(dispose ?? own.dispose) ?? (preDestroy.length > 0 ? preDestroy : undefined);
  const commit = options.commit ?? own.commit;
  made.onCommit = commit ? [hookOf(commit)] : declaration.onCommit;
  made.startup = options === NO_OPTIONS ? own : startupOf(options, own);
  if (lifetime === "transient" && !(selfRegisters || inherited || options.lifetime || own.lifetime))
    made.lostLifetime = lifetimeOfBase(type);

  if (deps === undefined) made.problems = declaration.parameterFlaws;
  else if (deps.length < type.length) made.problems = [unknownParameter(deps.length, "too-few-deps")];
  if (fieldFlaws.length > 0) made.problems = [...made.problems, ...fieldFlaws];
  if (
    lifetime !== "singleton" &&
    (made.startup.start || made.startup.stop || onStart.length + onStop.length > 0)
  ) {
    const what = `${nameOf(type)} has start or stop hooks, which run only for singletons, and it is ${lifetime}.`;
    made.problems = [
      ...made.problems,
      { code: "INVALID_ARGUMENT", what, fix: "Make it a singleton, or use @postConstruct and @preDestroy." },
    ];
  }
  return made;
}

function lifetimeOfBase(type: Class): Lifetime | undefined {
  const base = baseOf(type);
  const { selfRegisters, options } = base ? declarationOf(base) : UNDECORATED;
  return selfRegisters && options.lifetime !== "transient" ? options.lifetime : undefined;
}

function startupOf(
  { start, stop, eager }: Options,
  declared: Registration["startup"],
): Registration["startup"] {
  if ((start ?? stop ?? eager) === undefined) return declared;
  return { start: start ?? declared.start, stop: stop ?? declared.stop, eager: eager ?? declared.eager };
}

/** The keys that a registration answers for. */
export function keysOf({ key, keys }: Registration): readonly Key[] {
  return key === undefined ? keys : [key];
}
