import * as ours from "scopewright/tsyringe";
import * as real from "tsyringe";

export { ours, real };

/** A value or an error's message, as plain data. Instances become their class, a number, and what they hold. */
export function observer() {
  const numbers = new Map();
  const show = (value) => {
    if (Array.isArray(value)) return value.map(show);
    if (typeof value !== "object" || value === null) return value;
    if (numbers.has(value)) return `#${numbers.get(value)}`;
    numbers.set(value, numbers.size);
    return { [`${value.constructor.name} #${numbers.get(value)}`]: Object.values(value).map(show) };
  };
  return (action) => {
    try {
      return show(action());
    } catch (error) {
      return `${error.name}: ${error.message}`;
    }
  };
}

/** Maps and sets do not work behind a plain proxy, so libraries leave them out or treat them apart. */
const isWrappable = (value) =>
  typeof value === "object" && value !== null && !(value instanceof Map || value instanceof Set);

function onRead(target, wraps = isWrappable) {
  return new Proxy(target, {
    get(_, key, receiver) {
      const value = Reflect.get(target, key, receiver);
      return wraps(value) ? onRead(value, wraps) : value;
    },
  });
}

/** As valtio does, this writes proxies into the object itself. */
function inPlace(target, made = new Map()) {
  if (made.has(target)) return made.get(target);
  const proxy = new Proxy(target, {});
  made.set(target, proxy).set(proxy, proxy);
  for (const [key, value] of Object.entries(target))
    if (isWrappable(value)) Reflect.set(target, key, inPlace(value, made));
  return proxy;
}

/** The ways in which state libraries and programs wrap an object. */
export const PROXIES = {
  "has no traps": (target) => new Proxy(target, {}),
  "wraps each object that is read": (target) => onRead(target),
  "wraps functions too": (target) =>
    onRead(target, (value) => isWrappable(value) || (typeof value === "function" && !value.prototype)),
  "replaces the fields with proxies": (target) => inPlace(target),
};
