// Random aliases, wrappers, defaults and overrides with `into`, against a plain reading of the manual.
import fc from "fast-check";
import { Container, consumer } from "scopewright";
import { expect, it } from "vitest";
import { settings, weighted } from "./arbitraries.js";

const TOKENS = ["a", "b", "c", "d"];
const CONSUMERS = ["X", "Y", "Z"];
const lifetime = weighted({ transient: 3, scoped: 1, singleton: 3 });

const provider = fc.record({
  token: fc.constantFrom(...TOKENS),
  aliasOf: fc.option(fc.constantFrom(...TOKENS), { nil: undefined, freq: 2 }),
  lifetime,
  isNamed: fc.boolean(),
  isDefault: fc.boolean(),
  into: fc.option(fc.subarray(CONSUMERS, { minLength: 1 }), { nil: undefined, freq: 3 }),
});

const programs = fc.record({
  // Each token has a general provider most of the time, and an alias among those points backwards.
  general: fc.tuple(...TOKENS.map(() => fc.option(provider, { nil: undefined, freq: 15 }))),
  more: fc.array(provider, { maxLength: 3 }),
  wrappers: fc.array(fc.constantFrom(...TOKENS), { maxLength: 3 }),
  consumers: fc.tuple(
    ...CONSUMERS.map(() =>
      fc.record({
        lifetime,
        deps: fc.subarray(TOKENS, { minLength: 1, maxLength: 2 }),
        holdsPrevious: fc.boolean(),
      }),
    ),
  ),
  built: fc.subarray(CONSUMERS),
  override: provider,
});

class Refusal extends Error {}

/** Says what each service gives, as text, or throws the codes that may refuse it. */
class Oracle {
  constructor(providers, wrappers, consumers) {
    Object.assign(this, { providers, wrappers, consumers });
  }

  chosen(token, asker) {
    const last = (list) => list.findLast(({ isDefault }) => !isDefault) ?? list.at(-1);
    const own = this.providers.filter((each) => each.token === token);
    return last(own.filter(({ into }) => into?.includes(asker))) ?? last(own.filter(({ into }) => !into));
  }

  given(token, asker, seen = []) {
    const found = this.chosen(token, asker);
    if (found === undefined) throw new Refusal("NOT_REGISTERED");
    if (seen.includes(found)) throw new Refusal("CYCLE");
    const isNamed = found.isNamed && found.lifetime === "transient";
    const { text, lifetime } = found.aliasOf
      ? this.given(found.aliasOf, asker, [...seen, found])
      : { text: `${found.id}${isNamed ? ` for ${asker}` : ""}`, lifetime: found.lifetime };
    const wrap = (inner, wrapped, index) => (wrapped === token ? `w${index}(${inner})` : inner);
    return { text: this.wrappers.reduce(wrap, text), lifetime };
  }

  isKept(token) {
    try {
      return this.given(token).lifetime !== "transient";
    } catch {
      return false;
    }
  }

  service(name) {
    const index = CONSUMERS.indexOf(name);
    const { lifetime, deps, holdsPrevious } = this.consumers[index];
    const parts = deps.map((token) => this.given(token, name));
    if (holdsPrevious && index > 0) parts.push(this.service(CONSUMERS[index - 1]));
    const isBound = parts.some((part) => part.lifetime === "scoped");
    if (isBound && lifetime === "singleton") throw new Refusal("CAPTIVE");
    return { text: `${name}[${parts.map(({ text }) => text)}]`, lifetime: isBound ? "scoped" : lifetime };
  }

  textOf(name) {
    try {
      return this.service(name).text;
    } catch (error) {
      if (error instanceof Refusal) return "refused";
      throw error;
    }
  }
}

function optionsOf({ id, aliasOf, lifetime, isNamed, into }) {
  if (aliasOf) return { useToken: aliasOf, into };
  const deps = isNamed && lifetime === "transient" ? [consumer()] : [];
  return { useFactory: (asker) => ({ text: asker ? `${id} for ${asker.name}` : id }), deps, lifetime, into };
}

function wire({ general, more, wrappers, consumers }) {
  const backwards = (each, index) =>
    each && {
      ...each,
      token: TOKENS[index],
      into: undefined,
      aliasOf: each.aliasOf && TOKENS[TOKENS.indexOf(each.aliasOf) % index],
    };
  const providers = [...general.map(backwards).filter(Boolean), ...more].map((each, index) => ({
    ...each,
    id: `p${index}`,
  }));
  const warnings = [];
  const wrappedTwice = [];
  const app = new Container({ onWarning: (warning) => warnings.push(warning) });
  for (const each of providers)
    app[each.isDefault ? "registerDefault" : "register"](each.token, optionsOf(each));
  for (const [index, token] of wrappers.entries()) {
    const seen = new Set();
    app.decorate(token, (inner) => {
      if (seen.has(inner)) wrappedTwice.push(token);
      seen.add(inner);
      return { text: `w${index}(${inner.text})` };
    });
  }
  for (const [index, { lifetime, deps, holdsPrevious }] of consumers.entries()) {
    const name = CONSUMERS[index];
    app.register(name, {
      lifetime,
      deps: holdsPrevious && index > 0 ? [...deps, CONSUMERS[index - 1]] : deps,
      useFactory: (...parts) => ({ text: `${name}[${parts.map(({ text }) => text)}]` }),
    });
  }
  return { app, providers, warnings, wrappedTwice, oracle: new Oracle(providers, wrappers, consumers) };
}

function outcome(scope, name) {
  try {
    return { text: scope.resolve(name).text };
  } catch (error) {
    return { text: "refused", error };
  }
}

it("gives each consumer its own provider through aliases and wrappers, as validate foresees", () => {
  const seen = new Set();
  const property = fc.property(programs, (program) => {
    const { app, oracle, providers, wrappedTwice } = wire(program);
    const problems = app.validate();
    const scope = app.createScope();
    const outcomes = CONSUMERS.map((name) => outcome(scope, name));
    expect(outcomes.map(({ text }) => text)).toEqual(CONSUMERS.map((name) => oracle.textOf(name)));
    // A wrapper is made anew for a kept instance only where two aliases of one token lead there, or where
    // the alias keeps nothing for other consumers.
    const aliased = providers.filter(({ aliasOf }) => aliasOf).map(({ token }) => token);
    if (new Set(aliased).size === aliased.length)
      for (const token of wrappedTwice) {
        const alias = providers.find((each) => each.token === token && each.aliasOf);
        expect(oracle.isKept(alias?.aliasOf ?? token)).toBe(false);
      }
    for (const { error } of outcomes.filter(({ error }) => error)) {
      seen.add(error.code);
      expect(problems.map(({ code }) => code)).toContain(error.code);
    }
    for (const { path } of problems.filter(({ path }) => CONSUMERS.includes(path[0])))
      expect(outcomes[CONSUMERS.indexOf(path[0])].text).toBe("refused");
    if (problems.length === 0)
      for (const token of TOKENS.filter((each) => app.isRegistered(each)))
        expect(outcome(scope, token).error).toBeUndefined();
  });
  fc.assert(property, settings);
  expect([...seen].sort()).toEqual(["CAPTIVE", "CYCLE", "NOT_REGISTERED"]);
});

it("lets an override reach each consumer, or refuses it, or warns", () => {
  const seen = new Set();
  const property = fc.property(programs, (program) => {
    const { app, oracle, providers, warnings } = wire(program);
    const override = { ...program.override, id: "override", isDefault: false };
    const { token, into } = override;
    fc.pre(providers.some((each) => each.token === token));
    const scope = app.createScope();
    for (const name of program.built) fc.pre(outcome(scope, name).text !== "refused");
    const kept = providers.filter((each) => into || each.token !== token);
    const after = new Oracle([...kept, override], program.wrappers, program.consumers);
    const texts = (from) => CONSUMERS.map((name) => outcome(from, name).text);
    try {
      app.override(token, optionsOf(override));
    } catch (error) {
      seen.add(error.code);
      expect(texts(scope)).toEqual(CONSUMERS.map((name) => oracle.textOf(name)));
      return;
    }
    const expected = CONSUMERS.map((name) => after.textOf(name));
    expect(texts(app.createScope())).toEqual(expected);
    const isMissed = warnings.some(({ message }) => message.includes("an open scope has built"));
    seen.add(isMissed ? "warned" : "reached");
    if (!isMissed) expect(texts(scope)).toEqual(expected);
    const asksItself = (name) =>
      after
        .textOf(name)
        .replace(/,[XYZ]\[.*/, "")
        .includes("override");
    if (into?.every(asksItself))
      expect(warnings.filter(({ message }) => message.includes("is meant for"))).toEqual([]);
  });
  fc.assert(property, settings);
  expect([...seen].sort()).toEqual(["IN_USE", "reached", "warned"]);
});
