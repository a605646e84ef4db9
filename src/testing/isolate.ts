// `isolate`: builds one class with its dependencies mocked.

import { makeHandle } from "../container/make-handle.js";
import { A_BOOLEAN, A_FUNCTION, AN_ARRAY, check, checkOptions } from "../errors/arguments.js";
import { invalid } from "../errors/error.js";
import { didYouMean } from "../errors/suggest.js";
import { errorAt } from "../errors/to-error.js";
import { queryOf } from "../graph/query.js";
import {
  checkDependency,
  type Dependency,
  type HostScope,
  inside,
  type Key,
  modifierOf,
} from "../registry/dependency.js";
import { DISPOSE } from "../registry/disposer.js";
import { OUTSIDE } from "../registry/lookup.js";
import { traitsOf } from "../registry/modifier-traits.js";
import type { Constructor, DepsFor } from "../registry/provider.js";
import { parseRegistration } from "../registry/registration.js";
import { checkToken, isClass, KIND, nameOf, type Token } from "../registry/token.js";
import { construct, initialise } from "../resolve/construct.js";
import { type Mocked, mockFor } from "./mock.js";

/** Options of `isolate`. */
export interface IsolateOptions<C extends Constructor> {
  /** The constructor's dependencies, for a class that does not declare them. */
  readonly deps?: DepsFor<ConstructorParameters<C>>;
  /** Tokens to give real values in place of mocks, as a string or a config needs. */
  readonly values?: readonly (readonly [Token, unknown])[];
  /** The arguments for its `assisted()` dependencies. */
  readonly args?: readonly unknown[];
  /** `false` skips `@postConstruct`, so that a test can prepare the mocks and then call the method itself. */
  readonly postConstruct?: boolean;
}

/** A real instance, and the mocks that it was given. */
export interface Isolated<T, Mock> {
  readonly subject: T;
  /** The mock for a token. Use `keyed(...)` to choose among those of several keys. */
  mockOf<D>(dependency: Dependency<D>): Mocked<D, Mock>;
  /** Settles when an async `@postConstruct` does. */
  readonly ready: Promise<void>;
}

/** Builds a class with each direct dependency mocked. `fn` is `vi.fn`, `jest.fn` or `node:test`'s `mock.fn`. */
export function isolate<C extends Constructor, Mock>(
  type: C,
  fn: () => Mock,
  options?: NoInfer<IsolateOptions<C>>,
): Isolated<InstanceType<C>, Mock> {
  check("The first argument of isolate()", type, [isClass, "a class"]);
  check("The second argument of isolate()", fn, A_FUNCTION);
  checkOptions("isolate()", options, {
    deps: AN_ARRAY,
    values: [
      (value) => Array.isArray(value) && Array.from(value).every(Array.isArray),
      "an array of [token, value] pairs",
    ],
    args: AN_ARRAY,
    postConstruct: A_BOOLEAN,
  });
  const registration = parseRegistration("isolate", type, { deps: options?.deps });
  const { name, dependencies = [], declaration, problems } = registration;
  const problem = problems.find(({ code }) => code !== "INVALID_ARGUMENT");
  if (problem) throw errorAt(problem, { name, label: "isolated" });

  for (const dependency of dependencies) queryOf(dependency, OUTSIDE);
  const mocks = new Mocks(unbound(fn), options?.values, options?.args);
  const args = dependencies.map((dependency) => mocks.stand(dependency, undefined));
  for (const [token] of options?.values ?? []) {
    checkToken("A token in `values`", token);
    mocks.requireDependency(token, name);
  }
  const subject = construct(registration, args);
  const hooks = options?.postConstruct === false ? { ...declaration, postConstruct: [] } : declaration;
  const ready = Promise.resolve(initialise(hooks, subject, args)).then(() => {});
  return {
    subject: subject as InstanceType<C>,
    mockOf: (dependency) => mocks.find(dependency, name) as never,
    ready,
  };
}

/** `node:test`'s `mock.fn` needs its tracker as `this`, and arrives without it. */
function unbound(fn: () => unknown): () => unknown {
  try {
    fn();
    return fn;
  } catch (error) {
    type Host = { process?: { getBuiltinModule?(name: string): { mock: object } } };
    const tracker = (globalThis as Host).process?.getBuiltinModule?.("node:test").mock;
    if (tracker && "fn" in tracker && tracker.fn === fn) return fn.bind(tracker);
    throw invalid(`isolate() could not call the mock factory (${error}). Try passing () => mock.fn().`);
  }
}

class Mocks {
  readonly #fn: () => unknown;
  readonly #values: Map<Token, unknown>;
  readonly #args: unknown[];
  readonly #made = new Map<Token, Map<Key | undefined, unknown>>();

  constructor(
    fn: () => unknown,
    values: Iterable<readonly [Token, unknown]> = [],
    args: readonly unknown[] = [],
  ) {
    this.#fn = fn;
    this.#values = new Map(values);
    this.#args = args.slice();
  }

  /** What stands in for a dependency: its token's mock, in the shape that the modifiers give. */
  stand(dependency: Dependency, key: Key | undefined, awaited = false): unknown {
    const modifier = modifierOf(dependency);
    if (modifier === undefined || modifier[KIND] === "scope") return this.#mock(dependency as Token, key);
    if (modifier[KIND] === "consumer") return undefined;
    if (modifier[KIND] === "assisted") return this.#args.shift();
    const { gives, selects } = traitsOf(modifier[KIND]);
    const inner = this.stand(
      inside(modifier) as Dependency,
      modifier.key ?? key,
      modifier[KIND] === "awaited",
    );
    if (gives === "special") return inner;
    if (gives === "list")
      return modifier.gather ? modifier.gather([inner], [selects === "keys" ? "mock" : key]) : [inner];
    const give = (): unknown => (awaited ? Promise.resolve(inner) : inner);
    const nothing = (): void => {};
    const openScope = (): HostScope => ({
      set: nothing,
      commit: async () => {},
      dispose: async () => {},
      [DISPOSE]: nothing,
    });
    return makeHandle(modifier, {
      awaited,
      hold: give,
      create: give,
      openScope,
      requireAlive: nothing,
      warn: nothing,
    });
  }

  find(dependency: Dependency, subject: string): unknown {
    checkDependency("The argument of mockOf()", dependency);
    const query = queryOf(dependency, OUTSIDE);
    const token = query?.token ?? (dependency as Token);
    const key = query?.lookup.key;
    const byKey = this.#made.get(token);
    if (byKey?.has(key)) return byKey.get(key);
    if (byKey?.size === 1 && (key === undefined || byKey.has(undefined))) return [...byKey.values()][0];
    this.requireDependency(token, subject);
    throw invalid(
      `${subject} has ${nameOf(token)} under other keys. Name one with keyed().`,
      subject,
      nameOf(token),
    );
  }

  requireDependency(token: Token, subject: string): void {
    if (this.#made.has(token)) return;
    const [name, names] = [nameOf(token), [...this.#made.keys()].map(nameOf)];
    const known = `Its dependencies are: ${names.join(", ") || "none"}.`;
    throw invalid(`${subject} does not depend on ${name}.${didYouMean(name, names)} ${known}`, subject, name);
  }

  #mock(token: Token, key: Key | undefined): unknown {
    const byKey = this.#made.get(token) ?? new Map<Key | undefined, unknown>();
    if (!byKey.has(key))
      byKey.set(key, this.#values.has(token) ? this.#values.get(token) : mockFor(token, this.#fn));
    this.#made.set(token, byKey);
    return byKey.get(key);
  }
}
