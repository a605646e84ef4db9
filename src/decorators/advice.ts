// Words the failures that only the decorators can explain. It runs only once something has failed.
import type { Problem, Wording } from "../errors/problem.js";
import { baseOf, type Declaration, isGlobal, isPlainFunction } from "../registry/declaration.js";
import { declarationFor, declarationOf } from "../registry/reader.js";
import { type Class, nameOf } from "../registry/token.js";
import type { DecoratorData } from "./data.js";

/** Why nothing provides a class, where the usual advice to decorate or register it would mislead. */
export function explainMissing(type: Class): Wording | undefined {
  const name = nameOf(type);
  if ("_isMockFunction" in type) {
    return [
      "It is a mock, which has none of the real class's decorators.",
      `Register an instance of it: register(${name}, { useValue: new ${name}(...) }).`,
    ];
  }
  if (isGlobal(type)) {
    return [
      "It is built in, so as a parameter's type it does not say which value is meant.",
      name === "Promise"
        ? "Declare the parameter as T instead of Promise<T>, and use resolveAsync. Or mark it with @inject(token), and register that token."
        : "Mark the parameter with @inject(token) and register that token, or with @inject(optional(token)) to keep its default value.",
    ];
  }
  for (let base = baseOf(type); base !== undefined; base = baseOf(base)) {
    const { selfRegisters, options } = declarationOf(base);
    if (!selfRegisters) continue;
    const { lifetime = options.scope ? "scoped" : "transient" } = options;
    const decorator = lifetime === "singleton" || lifetime === "scoped" ? `@${lifetime}()` : "@injectable()";
    return [
      `It extends ${nameOf(base)} (${lifetime}), and a subclass does not inherit ${decorator} or its options.`,
      `If another decorator replaces ${nameOf(base)} with this subclass, swap the two, so that ${decorator} is above it. Otherwise give the subclass its own ${decorator}.`,
    ];
  }
  if (!isPlainFunction(type)) return undefined;
  return [
    "It is a plain function.",
    `If a decorator replaces a class with it, make that decorator return a Proxy of the class. Otherwise register it, or ask for optional(${name}).`,
  ];
}

/** Says what to write for a decorated class whose compiler emitted no types. */
export function explainNoTypes(flaw: Problem, { options, standard }: DecoratorData): Problem {
  if (flaw.code !== "UNKNOWN_PARAMETER" || flaw.why !== "no-types" || !options) return flaw;
  const deps = "List the constructor's dependencies in the class decorator, as in ({ deps: [Db] })";
  const advice: Wording = standard
    ? ["No types were emitted for it: standard decorators have none.", `${deps}.`]
    : [
        "No types were emitted for it: esbuild and tsx never emit them, whatever tsconfig.json says.",
        `${deps}, or mark each parameter, as in @inject(Db). For types, compile with tsc or SWC and emitDecoratorMetadata.`,
      ];
  return { ...flaw, advice };
}

/** A wrapper function with no link to its class shows what it hides only by the instances that it returns. */
export function watchForHiddenClass(
  wrapper: Class,
  isDecorated: boolean,
  hasMembers: boolean,
): Declaration["hides"] {
  let seen = false;
  return (instance, count) => {
    if (seen || Object.getPrototypeOf(instance) === wrapper.prototype) return undefined;
    seen = true;
    const { parameters, parameterFlaws, fields, postConstruct, preDestroy, onStart, onStop } =
      declarationFor(instance);
    const lostMembers =
      !hasMembers && [fields, postConstruct, preDestroy, onStart, onStop].some(({ length }) => length > 0);
    if (!lostMembers && (count > 0 || parameters.length + (isDecorated ? parameterFlaws.length : 0) === 0))
      return undefined;
    return {
      code: "UNSUPPORTED_METADATA",
      what: `A plain function stands in for the class ${nameOf(instance.constructor)}, and hides its dependencies or hooks.`,
      fix: "Make the decorator that replaces the class return a Proxy of it, or a subclass.",
    };
  };
}
