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
