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

  return new Proxy(Object.create(Object.getPrototypeOf(given), Object.getOwnPropertyDescriptors(given)), {
    getPrototypeOf: (target) => (Object.isExtensible(target) ? shown : Object.getPrototypeOf(target)),
    get(target, member, receiver) {
      if (member in target) return Reflect.get(target, member, receiver);
      // Chai prints an object by calling its `inspect`.
      if (typeof member === "symbol" || isProbe(member) || member === "inspect") return undefined;
      if (!absent.has(member)) absent.set(member, standIn(member));
      return isGetter(prototype, member) ? absent.get(member)?.() : absent.get(member);
    },
  });
}

function isGetter(prototype: object | null, member: string): boolean {
  if (prototype === null) return false;
  const found = Object.getOwnPropertyDescriptor(prototype, member);
  return found ? found.get !== undefined : isGetter(Object.getPrototypeOf(prototype), member);
}
