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
  if (kind === "class") return classRegistration(token, source as Class, options, level, inherited);
  const base = blank(token, kind, source, level);
  const disposers = disposersOf(options.dispose);
  switch (kind) {
    case "value":
      return { ...base, disposers };
    case "alias":
      return { ...base, dependencies: [source as Token] };
    case "scopeValue":
      return {
        ...base,
        disposers,
        lifetime: "scoped",
        scope: source === true ? undefined : (source as string),
      };
    default:
      return { ...base, ...(spanOf(options) ?? inherited), disposers, dependencies: options.deps?.slice() };
  }
}

/** The registration of a class, under its own token or another. */
export function classRegistration(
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
    deps === undefined &&
    dispose === undefined;
  if (sharesInstance) return { ...blank(token, "alias", type, level), dependencies: [type] };

  const { fields, preDestroy } = declaration;
  const parameters = deps?.slice() ?? declaration.parameters;
  const tooFew = deps && deps.length < type.length ? [unknownParameter(deps.length, "too-few-deps")] : NONE;
  const flaws = deps ? tooFew : declaration.parameterFlaws;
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
    flaws: declaration.fieldFlaws.length ? [...flaws, ...declaration.fieldFlaws] : flaws,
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
