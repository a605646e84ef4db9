import { invalid } from "../errors/error.js";
import type { Detail } from "../errors/fault.js";
import {
  type Declaration,
  declarationOf,
  type Hook,
  hookOf,
  NONE,
  UNDECORATED,
  unknownParameter,
} from "./declaration.js";
import type { Lifetime } from "./lifetimes.js";
import type { Dependency } from "./modifiers.js";
import { checkProvider, NO_OPTIONS, type Options, type ProviderKind } from "./options.js";
import { type Class, isClass, isToken, nameOf, notAToken, type Token } from "./token.js";

/** How long something lives. */
export interface Span {
  readonly lifetime: Lifetime;
  readonly scope?: string | undefined;
}

/** One provider of one token, checked, with the class's own declaration folded in. */
export interface Registration extends Span {
  readonly token: Token;
  readonly name: string;
  readonly kind: ProviderKind;
  /** The class, the factory or the value. */
  readonly source: unknown;
  /** The arguments, then the injected fields. `undefined` for a factory that takes a resolver. */
  readonly dependencies: readonly Dependency[] | undefined;
  readonly declaration: Declaration;
  /** What disposes it; `undefined` leaves that to the instance. */
  readonly disposers: readonly Hook[] | undefined;
  /** The options that only `start` reads. */
  readonly startup: Pick<Options, "start" | "stop" | "eager">;
  /** Why it cannot be built, whatever else is registered. */
  readonly flaws: readonly Detail[];
  /** How many parents the container that holds it has. */
  readonly level: number;
  /** It overrides a `fromScope` registration, so scopes may still try to set it. */
  readonly ignoresSet?: boolean;
}

const TRANSIENT: Span = { lifetime: "transient" };

/** Checks a call of `register` or `override`. `inherited` is the lifetime to keep unless one is given. */
export function parseRegistration(
  verb: string,
  token: unknown,
  provider: unknown,
  level: number,
  inherited?: Span,
): Registration {
  if (!isToken(token)) throw notAToken(`The token given to ${verb}()`, token);
  if (provider === undefined && isClass(token))
    return classRegistration(token, token, NO_OPTIONS, level, inherited);
  const call = `${verb}(${nameOf(token)})`;
  const form = checkProvider(call, provider);
  const options = (provider ?? NO_OPTIONS) as Options;
  if (form === undefined && !isClass(token)) {
    throw invalid(`${call} needs a provider, such as useClass, useFactory or useValue.`, nameOf(token));
  }
  const source = form ? options[form.use] : token;
  const kind = form?.kind ?? "class";
  const registration =
    kind === "class"
      ? classRegistration(token, source as Class, options, level, inherited)
      : { ...blank(token, kind, source, level), ...particulars(kind, source, options, inherited) };
  const { start, stop, eager } = options;
  if (
    (start || stop || eager) &&
    kind !== "value" &&
    registration.kind !== "alias" &&
    registration.lifetime !== "singleton"
  ) {
    throw invalid(
      `${call}: only a singleton takes part in start(), and this one is ${registration.lifetime}.`,
      nameOf(token),
    );
  }
  return registration;
}

function particulars(
  kind: ProviderKind,
  source: unknown,
  options: Options,
  inherited?: Span,
): Partial<Registration> {
  const common = { disposers: disposersOf(options.dispose), startup: startupOf(options) };
  switch (kind) {
    case "value":
      return common;
    case "alias":
      return { dependencies: [source as Token] };
    case "scopeValue":
      return { ...common, lifetime: "scoped", scope: source === true ? undefined : (source as string) };
    default:
      return { ...common, ...(spanOf(options) ?? inherited), dependencies: options.deps?.slice() };
  }
}

/** The registration of a token that needs no `register`: a decorated class, or one of ours that carries its provider. */
export function selfRegistration(token: Token): Registration | undefined {
  if (typeof token === "object") {
    return "provider" in token ? parseRegistration("register", token, token.provider, 0) : undefined;
  }
  const declaration = isClass(token) ? declarationOf(token) : UNDECORATED;
  return declaration.selfRegisters
    ? classRegistration(token, token as Class, NO_OPTIONS, 0, undefined, declaration)
    : undefined;
}

/** The registration of a class, under its own token or another. */
function classRegistration(
  token: Token,
  type: Class,
  options: Options,
  level: number,
  inherited?: Span,
  declaration: Declaration = declarationOf(type),
): Registration {
  const declared = spanOf(declaration.options) ?? TRANSIENT;
  const given = spanOf(options);
  const keepsScope = given?.lifetime === declared.lifetime && given.scope === undefined;
  const { lifetime, scope } = keepsScope ? declared : (given ?? inherited ?? declared);
  const { deps, dispose } = options;
  const sharesInstance =
    token !== type &&
    declaration.selfRegisters &&
    lifetime !== "transient" &&
    lifetime === declared.lifetime &&
    scope === declared.scope &&
    (deps ?? dispose ?? options.start ?? options.stop ?? options.eager) === undefined;
  if (sharesInstance) return { ...blank(token, "alias", type, level), dependencies: [type] };

  const { fields, preDestroy } = declaration;
  const parameters = deps?.slice() ?? declaration.parameters;
  const tooFew = deps && deps.length < type.length ? [unknownParameter(deps.length, "too-few-deps")] : NONE;
  const startup = options === NO_OPTIONS ? declaration.options : startupOf(options, declaration.options);
  const hooked = startup.start || startup.stop || declaration.onStart.length + declaration.onStop.length > 0;
  let flaws = deps ? tooFew : declaration.parameterFlaws;
  if (declaration.fieldFlaws.length > 0) flaws = [...flaws, ...declaration.fieldFlaws];
  if (hooked && lifetime !== "singleton") flaws = [...flaws, neverStarted(type, lifetime)];
  return {
    token,
    name: nameOf(token),
    kind: "class",
    source: type,
    lifetime,
    scope,
    dependencies: fields.length ? [...parameters, ...fields.map((field) => field.dependency)] : parameters,
    declaration,
    disposers:
      disposersOf(dispose ?? declaration.options.dispose) ?? (preDestroy.length ? preDestroy : undefined),
    startup,
    flaws,
    level,
  };
}

function blank(token: Token, kind: ProviderKind, source: unknown, level: number): Registration {
  return {
    token,
    name: nameOf(token),
    kind,
    source,
    lifetime: "transient",
    scope: undefined,
    dependencies: NONE,
    declaration: UNDECORATED,
    disposers: undefined,
    startup: NO_OPTIONS,
    flaws: NONE,
    level,
  };
}

function spanOf({ lifetime, scope }: Partial<Span>): Span | undefined {
  return lifetime === undefined && scope === undefined
    ? undefined
    : { lifetime: lifetime ?? "scoped", scope };
}

function disposersOf(dispose: Options["dispose"]): readonly Hook[] | undefined {
  return dispose === undefined ? undefined : dispose === false ? NONE : [hookOf(dispose)];
}

function startupOf(
  { start, stop, eager }: Options,
  declared: Registration["startup"] = NO_OPTIONS,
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
