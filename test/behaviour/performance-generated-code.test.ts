// When code is generated, and that it is used. A fault in it would otherwise hide behind the fallback.
import { all, Container, lazy } from "scopewright";
import { afterEach, describe, expect, it, vi } from "vitest";
import { thrown } from "../support/helpers.js";

afterEach(() => vi.unstubAllGlobals());

/** Collects the source of each function that is generated from now on. */
function watchCompiler() {
  const sources = [];
  const construct = (target, args) => sources.push(args.at(-1)) && new target(...args);
  vi.stubGlobal("Function", new Proxy(Function, { construct }));
  return sources;
}

class Probe {
  /** The frame of the caller of `new`. */
  isGenerated = /eval at|<anonymous>:\d+:\d+/.test(
    new Error().stack.split("\n").find((line, at) => at > 0 && !/Probe|initializer/.test(line)),
  );
  constructor(...held) {
    this.held = held;
  }
}

const probe = (lifetime, ...deps) => ({ useClass: Probe, lifetime, deps });

function wired(providers, compile = "eager") {
  const app = new Container({ compile }).register("value", { useValue: 1 });
  for (const [name, provider] of Object.entries(providers)) app.register(name, provider);
  return app;
}

describe.skipIf(process.env.TIER === "refused")("generated code", () => {
  function firstCompiledCall(options) {
    const sources = watchCompiler();
    const app = new Container(options).register("it", probe("transient"));
    const calls = Array.from({ length: 300 }, () => app.resolve("it").isGenerated);
    expect(sources).toHaveLength(calls.includes(true) ? 1 : 0);
    return calls.indexOf(true) + 1;
  }

  it.each([
    [undefined, 250],
    [true, 250],
    ["eager", 1],
    [false, 0],
  ])("with compile: %s, begins on call %d", (compile, call) => {
    expect(firstCompiledCall({ compile })).toBe(call);
  });

  it.each(["document", "importScripts", "EdgeRuntime", "WebSocketPair"])("is off where %s exists", (name) => {
    vi.stubGlobal(name, {});
    expect(firstCompiledCall({ compile: undefined })).toBe(0);
  });

  it.each([undefined, {}, { versions: {} }])("is off where process is %j", (value) => {
    const sources = watchCompiler();
    vi.stubGlobal("process", value);
    const app = new Container({ compile: undefined });
    vi.unstubAllGlobals();
    app.register("it", probe("transient"));
    expect(Array.from({ length: 300 }, () => app.resolve("it").isGenerated)).not.toContain(true);
    expect(sources).toEqual([]);
  });

  it("has one function for a transient and its transients, and one for each scoped service", () => {
    const sources = watchCompiler();
    const scope = wired({
      leaf: probe("transient", "value", "value"),
      alias: { useToken: "leaf" },
      made: { useFactory: (leaf) => leaf, deps: ["leaf"] },
      unit: probe("scoped", "leaf"),
      job: { ...probe("scoped"), scope: "job" },
      nothing: { useFactory: () => undefined, deps: [], lifetime: "scoped" },
      config: probe("singleton"),
      top: probe("transient", "alias", all("leaf"), "made", "unit", "job", "nothing", "config", "unit"),
    }).createScope("job");
    const top = scope.resolve("top");
    const [alias, [listed], made, unit, job, nothing, config, again] = top.held;
    expect([top, alias, listed, made, unit, job].map(({ isGenerated }) => isGenerated)).not.toContain(false);
    expect([config.isGenerated, nothing, again, alias.held]).toEqual([false, undefined, unit, [1, 1]]);
    expect(new Set(sources).size).toBe(4);
    for (const name of ["top", "unit", "config"]) scope.resolve(name);
    expect(sources).toHaveLength(4);
    expect(sources[0]).toMatch(/o\.slots\[\d+\] \?\?/);
  });

  it("names a built singleton once, as a constant", () => {
    const app = wired({ config: probe("singleton"), top: probe("transient", "config", "config") });
    app.resolve("config");
    const sources = watchCompiler();
    app.resolve("top");
    expect(sources[0]).toMatch(/new k\d+\((k\d+),\1\)/);
  });

  it("reaches the services beneath one that it cannot build itself", () => {
    const app = wired({ leaf: probe("transient"), top: { ...probe("resolution", "leaf", lazy("value")) } });
    const top = app.resolve("top");
    expect([top.isGenerated, top.held[0].isGenerated]).toEqual([false, true]);
  });

  it("is not made for a value, or for what is wired wrongly", () => {
    const sources = watchCompiler();
    const app = wired({ leaf: probe("transient"), broken: probe("transient", "leaf", "absent") });
    thrown("NOT_REGISTERED", () => app.resolve("broken"));
    expect([app.resolve("value"), sources]).toEqual([1, []]);
  });

  it.each([
    [47, 1],
    [48, 2],
  ])("holds a service and %d transients in %d functions", (count, functions) => {
    const sources = watchCompiler();
    wired({ leaf: probe("transient"), top: probe("transient", ...Array(count).fill("leaf")) }).resolve("top");
    expect(sources).toHaveLength(functions);
  });

  it.each([
    [256, true],
    [257, false],
  ])("for a service with %d dependencies: %s", (count, expected) => {
    const app = wired({ top: probe("transient", ...Array(count).fill("value")) });
    expect(app.resolve("top").isGenerated).toBe(expected);
  });

  it("builds aliases, lists and factories in place", () => {
    const sources = watchCompiler();
    const made = { useFactory: () => new Probe(), deps: [] };
    wired({ made, alias: { useToken: "made" }, top: probe("transient", all("alias")) }).resolve("top");
    expect(sources).toHaveLength(1);
    expect(sources[0]).not.toContain("get(k");
  });

  it("keeps a scoped factory's null, and builds it once", () => {
    const useFactory = vi.fn(() => null);
    const scope = wired({ none: { useFactory, deps: [], lifetime: "scoped" } }).createScope();
    expect([scope.resolve("none"), scope.resolve("none"), useFactory.mock.calls.length]).toEqual([
      null,
      null,
      1,
    ]);
  });

  it("looks for a class's disposer in the code itself", () => {
    const sources = watchCompiler();
    const app = wired({ type: probe("transient"), made: { useFactory: () => ({}), deps: [] } });
    for (const name of ["type", "made"]) app.resolve(name);
    expect(sources.map((text) => [/adoptDisposable\(o/.test(text), /return v\.dispose/.test(text)])).toEqual([
      [true, true],
      [false, false],
    ]);
  });

  it("makes at most 32 functions at a time", () => {
    const names = Array.from({ length: 40 }, (_, index) => `s${index}`);
    const app = wired({ top: probe("resolution", ...names) });
    for (const name of names) app.register(name, probe("scoped"));
    const sources = watchCompiler();
    app.createScope().resolve("top");
    expect(sources).toHaveLength(32);
  });

  it.each(["dispose", Symbol.dispose, Symbol.asyncDispose])("finds the disposer %s", async (name) => {
    const dispose = vi.fn();
    class Closable {
      constructor() {
        this[name] = dispose;
      }
    }
    const scope = wired({ it: { useClass: Closable }, top: probe("transient", "it") }).createScope();
    expect([scope.resolve("top").isGenerated, scope.resolve("it")[name]]).toEqual([true, dispose]);
    await scope.dispose();
    expect(dispose).toHaveBeenCalledTimes(2);
  });
});
