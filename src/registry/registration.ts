import { invalid } from "../errors/error.js";
import type { Detail } from "../errors/fault.js";
import {
  baseOf,
  type Declaration,
  declarationOf,
  type Hook,
  NONE,
  UNDECORATED,
  unknownParameter,
} from "./declaration.js";
import { disposersOf } from "./disposer.js";
import type { Lifetime } from "./lifetimes.js";
import type { Dependency, Key } from "./modifiers.js";
import type { Module } from "./module.js";
import { checkProvider, NO_OPTIONS, type Options, type ProviderKind } from "./options.js";
import { plainSpan, type Span, sameSpan, spanOf, TRANSIENT } from "./span.js";
import { type Class, isClass, isToken, nameOf, notAToken, type Token } from "./token.js";
import { type Source, trace } from "./trace.js";

/** Where a registration stands. */
export interface Place {
  /** How many parents the container that holds it has. */
  readonly level: number;
  /** The module whose view its dependencies are looked up in. */
  readonly module?: Module | undefined;
  /** The modules that alone can see it. */
  readonly privateTo?: readonly Module[] | undefined;
  /** It counts only while nothing else provides its token. */
  readonly isDefault?: boolean;
  /** What it overrides. Scopes may go on setting a scope value that it has replaced. */
  readonly replaces?: "scopeValue" | "provider";
  /** The keys of what it overrides or decorates, which it answers for unless it has its own. */
  readonly keys?: readonly Key[];
  /** The registration that it decorates. */
  readonly wraps?: Registration;
}

/** One provider of one token, checked, with the class's own declaration folded in. */
export interface Registration extends Span {
  readonly token: Token;
  readonly name: string;
  readonly key: Key | undefined;
  readonly kind: ProviderKind;
  /** The class, the factory or the value. */
  readonly source: unknown;
  /** The arguments, then the injected fields. `undefined` for a factory that takes a resolver. */
  readonly dependencies: readonly Dependency[] | undefined;
  readonly declaration: Declaration;
  /** What disposes it; `undefined` leaves that to the instance. */
  readonly disposers: readonly Hook[] | undefined;
  /** Which instances the disposers are for, if not for all. */
  readonly disposesOnly: ((instance: never) => boolean) | undefined;
  /** The options that only `start` reads. */
  readonly startup: Pick<Options, "start" | "stop" | "eager">;
  /** Why it cannot be built, whatever else is registered. */
  readonly flaws: readonly Detail[];
  /** The lifetime of its decorated base class, if it is transient only because nothing gives it one. */
  readonly lostLifetime: Lifetime | undefined;
  readonly place: Place;
  readonly origin: Source | undefined;
}

/** A registration that is still being filled in. */
export type Draft = { -readonly [K in keyof Registration]: Registration[K] };

export const ROOT: Place = { level: 0 };

/** Every registration starts here, so that all have one shape. */
export function draft(token: Token, kind: ProviderKind, source: unknown, place: Place, span: Span): Draft {
  return {
    token,
    name: nameOf(token),
    key: undefined,
    kind,
    source,
    lifetime: span.lifetime,
    scope: span.scope,
    pool: span.pool,
    sharedBy: span.sharedBy,
    dependencies: NONE,
    declaration: UNDECORATED,
    disposers: undefined,
    disposesOnly: undefined,
    startup: NO_OPTIONS,
    flaws: NONE,
    lostLifetime: undefined,
    place,
    origin: trace.locate?.(),
  };
}

/** Checks a call of `register` or its kin. `inherited` is the lifetime to keep unless one is given. */
export function parseRegistration(
  verb: string,
  token: unknown,
  provider: unknown,
  place: Place,
  inherited?: Span,
): Draft {
  if (!isToken(token)) throw notAToken(`The token given to ${verb}()`, token);
  if (provider === undefined && isClass(token)) return ofClass(token, token, NO_OPTIONS, place, inherited);
  const name = nameOf(token);
  const call = `${verb}(${name})`;
  const form = checkProvider(call, provider);
  if (form === undefined && !isClass(token)) {
    throw invalid(`${call} needs a provider, such as useClass, useFactory or useValue.`, name);
  }
  const options = provider as Options;
  const source = form ? options[form.use] : token;
  const kind = form?.kind ?? "class";
  const made =
    kind === "class"
      ? ofClass(token, source as Class, options, place, inherited)
      : ofOther(token, kind, source, options, place, inherited);
  if ((options.start || options.stop || options.eager) && kind !== "value" && made.lifetime !== "singleton") {
    throw invalid(`${call}: only a singleton takes part in start(), and this one is ${made.lifetime}.`, name);
  }
  return made;
}

/** The registration of a token that needs no `register`: a decorated class, or one of ours that carries its provider. */
export function selfRegistration(token: Token, place: Place): Draft | undefined {
  if (typeof token === "object")
    return "provider" in token ? parseRegistration("register", token, token.provider, place) : undefined;
  if (!isClass(token) || !declarationOf(token).selfRegisters) return undefined;
  return ofClass(token, token, NO_OPTIONS, place);
}

function ofOther(
  token: Token,
  kind: ProviderKind,
  source: unknown,
  options: Options,
  place: Place,
  inherited?: Span,
): Draft {
  const isFactory = kind === "factory" || kind === "asyncFactory";
  const fixed =
    kind === "scopeValue" ? plainSpan("scoped", source === true ? undefined : (source as string)) : TRANSIENT;
  const made = draft(
    token,
    kind,
    source,
    place,
    isFactory ? spanOf(nameOf(token), options, inherited) : fixed,
  );
  made.key = options.key;
  made.dependencies = isFactory ? options.deps?.slice() : kind === "alias" ? [source as Token] : NONE;
  made.disposers = disposersOf(options.dispose);
  made.startup = startupOf(options, NO_OPTIONS);
  return made;
}

function ofClass(token: Token, type: Class, options: Options, place: Place, inherited?: Span): Draft {
  const declaration = declarationOf(type);
  const declared = spanOf(nameOf(type), declaration.options);
  const span =
    options === NO_OPTIONS ? (inherited ?? declared) : spanOf(nameOf(token), options, inherited ?? declared);
  const { deps, dispose } = options;
  const sharesInstance =
    token !== type &&
    declaration.selfRegisters &&
    span.lifetime !== "transient" &&
    sameSpan(span, declared) &&
    (deps ?? dispose ?? options.pool ?? options.start ?? options.stop ?? options.eager) === undefined;

  const made = draft(
    token,
    sharesInstance ? "alias" : "class",
    type,
    place,
    sharesInstance ? TRANSIENT : span,
  );
  made.key = options.key ?? declaration.options.key;
  if (sharesInstance) {
    made.dependencies = [type];
    return made;
  }
  const { fields, fieldFlaws, preDestroy, onStart, onStop } = declaration;
  const parameters = deps?.slice() ?? declaration.parameters;
  made.declaration = declaration;
  // With nothing but the class to go by, the class is where to look.
  if (options === NO_OPTIONS) made.origin = declaration.origin ?? made.origin;
  made.dependencies =
    fields.length > 0 ? [...parameters, ...fields.map((field) => field.dependency)] : parameters;
  made.disposers =
    disposersOf(dispose ?? declaration.options.dispose) ?? (preDestroy.length > 0 ? preDestroy : undefined);
  made.startup = options === NO_OPTIONS ? declaration.options : startupOf(options, declaration.options);

  if (
    token === type &&
    !declaration.selfRegisters &&
    !(inherited ?? options.lifetime) &&
    span.lifetime === "transient"
  ) {
    const base = baseOf(type);
    const lifetime =
      base && declarationOf(base).selfRegisters ? declarationOf(base).options.lifetime : undefined;
    if (lifetime !== "transient" && !declaration.options.lifetime) made.lostLifetime = lifetime;
  }

  if (deps === undefined) made.flaws = declaration.parameterFlaws;
  else if (deps.length < type.length) made.flaws = [unknownParameter(deps.length, "too-few-deps")];
  if (fieldFlaws.length > 0) made.flaws = [...made.flaws, ...fieldFlaws];
  const hooked = made.startup.start || made.startup.stop || onStart.length + onStop.length > 0;
  if (hooked && span.lifetime !== "singleton")
    made.flaws = [...made.flaws, neverStarted(type, span.lifetime)];
  return made;
}

function startupOf(
  { start, stop, eager }: Options,
  declared: Registration["startup"],
): Registration["startup"] {
  return { start: start ?? declared.start, stop: stop ?? declared.stop, eager: eager ?? declared.eager };
}

function neverStarted(type: Class, lifetime: Lifetime): Detail {
  return {
    code: "INVALID_ARGUMENT",
    what: `${nameOf(type)} has start or stop hooks, which run only for singletons, and it is ${lifetime}.`,
    fix: "Make it a singleton, or use @postConstruct and @preDestroy.",
  };
}

/** The keys that a registration answers for. */
export function keysOf({ key, place }: Registration): readonly Key[] {
  return key === undefined ? (place.keys ?? NONE) : [key];
}
