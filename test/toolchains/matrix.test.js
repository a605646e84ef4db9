import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, it } from "node:test";
import { transformFileSync } from "@swc/core";
import { build as bundle } from "esbuild";
import { exec, expected, node20, nodeLatest, project, tool, VARIANTS } from "./project.js";

const ALL = Object.keys(VARIANTS);
const NO_TYPES = ["explicit", "standard"];
const NATIVE = ["typed", ...NO_TYPES];
const LEGACY = ["typed", "tsyringe", "explicit"];
const COMPILERS = { "tsc 5.9": "typescript/bin/tsc", "the latest tsc": "typescript-latest/bin/tsc" };

const read = (folder, file) => readFileSync(join(folder, file), "utf8");
const write = (folder, file, text) => writeFileSync(join(folder, file), text);

// Build steps. Each takes the project's folder and its variant.

const tsc = (path) => (folder) => node20(folder, tool(path));
const latestTsc = tsc(COMPILERS["the latest tsc"]);
const vite = (folder) => node20(folder, tool("vite/bin/vite.js"), "build", "--ssr", "main.ts");

function esbuild(entry, options) {
  const settings = { bundle: true, format: "esm", target: "es2022", outfile: "bundle.js", ...options };
  return (folder) => bundle({ absWorkingDir: folder, entryPoints: [entry], ...settings });
}

const minify = esbuild("main.ts", { minify: true, conditions: ["scopewright-full"] });
const worker = esbuild("worker.ts", { conditions: ["workerd", "worker"] });

const swc = (decoratorVersion) => (folder, variant) => {
  const { experimentalDecorators, emitDecoratorMetadata } = VARIANTS[variant];
  const transform = experimentalDecorators
    ? { legacyDecorator: true, decoratorMetadata: emitDecoratorMetadata }
    : { decoratorVersion };
  const jsc = { target: "es2022", parser: { syntax: "typescript", decorators: true }, transform };
  for (const name of ["main", "watch", "app", "shop"])
    write(folder, `${name}.js`, transformFileSync(join(folder, `${name}.ts`), { jsc }).code);
};

/** For compilers that give a standard decorator a broken `access.set` for a `#private` field. */
const publicField = (folder) => write(folder, "app.ts", read(folder, "app.ts").replaceAll("#clock", "clock"));

// Run steps. Each gives the application's output.

function on(runtime, ...args) {
  return (folder) => runtime(folder, ...args);
}

const bundled = on(node20, "bundle.js");
const copies = on(node20, "copies.mjs");

/** A test runner runs the application, and `isolate` where there are native classes. */
const runner = (path, args) => async (folder, variant) => {
  const specs = variant === "tsyringe" ? ["app.spec.ts"] : ["app.spec.ts", "isolate.spec.ts"];
  await node20(folder, tool(path), ...args, ...specs);
  return read(folder, "output.txt");
};

const JEST = {
  transform: { "\\.ts$": ["ts-jest", { diagnostics: false }] },
  moduleNameMapper: { "^\\./(app|shop|watch)\\.js$": "./$1" },
};

function workerd(flag, bindings = "") {
  const config = `using Workerd = import "/workerd/workerd.capnp";
    const config :Workerd.Config = (services = [(name = "shop", worker = (
      modules = [(name = "bundle.js", esModule = embed "bundle.js")],
      compatibilityDate = "2025-10-01", compatibilityFlags = ["${flag}"], bindings = [${bindings}]))]);`;
  return (folder) => {
    write(folder, "config.capnp", config);
    return exec(folder, tool(".bin/workerd"), "test", "config.capnp");
  };
}

const tscRows = Object.entries(COMPILERS).flatMap(([name, path]) =>
  [true, false].map((useDefineForClassFields) => [
    `${name}, useDefineForClassFields ${useDefineForClassFields}`,
    { settings: { useDefineForClassFields }, build: [tsc(path)] },
  ]),
);

// Unless it says otherwise, a row takes every variant, runs main.js on Node 20, and expects generated code.
const MATRIX = {
  ...Object.fromEntries(tscRows),
  esbuild: { variants: NO_TYPES, build: [esbuild("main.ts", { platform: "node" })], run: bundled },
  "esbuild, minified": { variants: NO_TYPES, build: [minify], run: bundled },
  "esbuild, for a browser": {
    variants: NO_TYPES,
    build: [esbuild("main.ts")],
    run: bundled,
    generates: false,
  },
  "tsc, then esbuild, minified": { build: [latestTsc, minify], run: bundled },
  tsx: { variants: NO_TYPES, run: on(node20, tool("tsx/dist/cli.mjs"), "main.ts") },
  SWC: { build: [swc("2022-03")] },
  "SWC, decoratorVersion 2023-11": { variants: ["standard"], build: [publicField, swc("2023-11")] },
  Vite: { build: [vite], run: on(node20, "dist/main.js") },
  vitest: { run: runner("vitest/vitest.mjs", ["run", "--globals"]) },
  "Jest, CommonJS": {
    settings: { type: "commonjs", isolatedModules: true },
    run: runner("jest/bin/jest.js", ["--runInBand", "--config", JSON.stringify(JEST)]),
  },
  "Node 20, CommonJS": { settings: { type: "commonjs" }, build: [latestTsc] },
  "the latest Node": { build: [latestTsc], run: on(nodeLatest, "main.js") },
  "the latest Node, with its own `using`": {
    variants: LEGACY,
    settings: { target: "ESNext" },
    build: [latestTsc],
    run: on(nodeLatest, "main.js"),
  },
  Bun: { run: on(exec, tool(".bin/bun"), "--no-install", "main.ts") },
  Deno: { build: [publicField], run: on(exec, tool(".bin/deno"), "run", "--sloppy-imports", "main.ts") },
  workerd: { build: [latestTsc, worker], run: workerd("no_nodejs_compat"), generates: false },
  "workerd, nodejs_compat": {
    variants: NO_TYPES,
    build: [worker],
    run: workerd("nodejs_compat"),
    generates: false,
  },
  "workerd, told to compile (the control)": {
    variants: ["standard"],
    build: [esbuild("worker.ts", { conditions: ["workerd", "worker", "scopewright-full"] })],
    run: workerd("nodejs_compat", '(name = "compile", json = "true")'),
  },
  "decorated in ESM, resolved in CommonJS": { variants: NATIVE, build: [latestTsc], run: copies },
  "decorated in CommonJS, resolved in ESM": {
    variants: NATIVE,
    settings: { type: "commonjs" },
    build: [latestTsc],
    run: copies,
  },
};

for (const [name, row] of Object.entries(MATRIX)) {
  const { variants = ALL, settings, build = [], run = on(node20, "main.js"), generates = true } = row;
  describe(name, { concurrency: 2 }, () => {
    for (const variant of variants)
      it(`runs the ${variant} variant`, async () => {
        const folder = project(variant, settings);
        for (const step of build) await step(folder, variant);
        assert.equal(await run(folder, variant), expected(variant, generates));
      });
  });
}

// The rows above compile the same file against scopewright/tsyringe.
for (const [name, path] of Object.entries(COMPILERS))
  it(`${name} compiles the tsyringe variant against tsyringe itself`, async () => {
    const folder = project("tsyringe", { noEmit: true });
    const source = read(folder, "app.ts").replace('"scopewright/tsyringe"', '"tsyringe"');
    assert.doesNotMatch(source, /scopewright/);
    write(folder, "app.ts", source);
    await tsc(path)(folder);
  });
