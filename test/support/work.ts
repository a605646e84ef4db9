import { Container } from "scopewright";

/** A container, and `unit(name)`: a provider of a scoped service that logs its commit and its disposal. */
export function wire(options = {}) {
  const [log, warnings] = [[], []];
  const unit = (name, more = {}) => ({
    useFactory: (...held) => ({ held }),
    deps: [],
    lifetime: "scoped",
    commit: () => void log.push(`commit ${name}`),
    dispose: () => void log.push(`dispose ${name}`),
    ...more,
  });
  const app = new Container({ onWarning: (warning) => warnings.push(warning), ...options });
  return { log, unit, warnings, app };
}

/** Like a query builder's query, it does nothing until it is awaited. */
export function thenable(action) {
  // biome-ignore lint/suspicious/noThenProperty: that is the point
  return { then: (...callbacks) => new Promise(setImmediate).then(action).then(...callbacks) };
}
