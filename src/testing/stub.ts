// `stub`: a stand-in that has only the members that a test gives it.

import { check } from "../errors/arguments.js";
import { invalid } from "../errors/error.js";
import { checkToken, isClass, nameOf, type Token } from "../registry/token.js";
import { isProbe } from "./mock.js";

/** Makes a `T` from some of its public members. Calling any other throws an error that names it. */
export function stub<T>(token: Token<T>, members?: NoInfer<Partial<Pick<T, keyof T>>>): T {
  checkToken("The first argument of stub()", token);
  if (members !== undefined)
    check("The second argument of stub()", members, [
      (value) => typeof value === "object" && value !== null,
      "an object of members",
    ]);
  const prototype: object = isClass(token) ? (token.prototype as object) : Object.prototype;
  // The real constructor would tell a container of hooks that the stub does not have.
  const shown: object = Object.create(prototype, { constructor: { value: Object } });
  const given = members ?? {};
  const absent = new Map<string, () => never>();

  const standIn = (member: string): (() => never) => {
    const name = `${nameOf(token)}.${member}`;
    const refuse = (): never => {
      throw invalid(
        `${name} was used, but its stub does not have it.\n\nGive it: stub(${nameOf(token)}, { ${member}: ... }).`,
        nameOf(token),
      );
    };
    // It may stand for data, which must not pass for a number or a string.
    return Object.assign(refuse, { [Symbol.toPrimitive]: refuse });
  };

  // The methods of a class may use `#private` fields, which no proxy passes on.
  const isInstance = ![Object.prototype, null].includes(Object.getPrototypeOf(given));
  const bound = new Map<unknown, unknown>();
  const inherited = (member: string | symbol): unknown => {
    const value: unknown = Reflect.get(given, member);
    if (typeof value !== "function" || member in Object.prototype) return value;
    if (!bound.has(value)) bound.set(value, value.bind(given));
    return bound.get(value);
  };
  // A proxy of a frozen object could not show another prototype.
  const store: object = Object.isExtensible(given)
    ? given
    : Object.create(Object.getPrototypeOf(given), Object.getOwnPropertyDescriptors(given));

  return new Proxy(store, {
    getPrototypeOf: (target) => (Object.isExtensible(target) ? shown : Object.getPrototypeOf(target)),
    get(target, member, receiver) {
      if (member in target)
        return isInstance && !Object.hasOwn(target, member)
          ? inherited(member)
          : Reflect.get(target, member, receiver);
      // Chai prints an object by calling its `inspect`.
      if (typeof member === "symbol" || isProbe(member) || member === "inspect") return undefined;
      if (!absent.has(member)) absent.set(member, standIn(member));
      return isGetter(prototype, member) ? absent.get(member)?.() : absent.get(member);
    },
  }) as T;
}

function isGetter(prototype: object | null, member: string): boolean {
  if (prototype === null) return false;
  const found = Object.getOwnPropertyDescriptor(prototype, member);
  return found ? found.get !== undefined : isGetter(Object.getPrototypeOf(prototype), member);
}
