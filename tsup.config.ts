import { rmSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { defineConfig, type Options } from "tsup";

type Plugin = NonNullable<Options["esbuildPlugins"]>[number];

/** Inversify does not declare its modules pure; saying so lets the bundler keep only the decorators. */
const inversifySlice: Plugin = {
  name: "inversify-slice",
  setup(build) {
    build.onResolve({ filter: /./ }, async ({ path, importer, kind, resolveDir, pluginData }) => {
      if (pluginData === inversifySlice || !`${path} ${importer}`.includes("@inversifyjs")) return undefined;
      const found = await build.resolve(path, { importer, kind, resolveDir, pluginData: inversifySlice });
      return { ...found, sideEffects: false };
    });
  },
};

/**
 * When ESM imports CommonJS, Node first scans the file for its exports, and scanning the polyfill takes longer
 * than running it. On Node, `#polyfill` is a one-line file that requires it; elsewhere it is the polyfill itself.
 */
const quickPolyfill: Plugin = {
  name: "quick-polyfill",
  setup(build) {
    if (build.initialOptions.define?.TSUP_FORMAT !== '"esm"') return;
    build.onLoad({ filter: /decorators.inversify\.ts$/ }, async ({ path }) => ({
      contents: (await readFile(path, "utf8")).replace('import "reflect-metadata"', 'import "#polyfill"'),
      loader: "ts",
    }));
  },
};

const library: Options = {
  entry: ["src/*.ts"],
  format: ["esm", "cjs"],
  target: "es2022",
  platform: "neutral",
  // Shared chunks give every entry the same engine, in CommonJS too.
  splitting: true,
  treeshake: true,
  // This also writes constants in where they are used, which the hot path gains from.
  minifySyntax: true,
  removeNodeProtocol: false,
  // The reference spares users from adding the lib to their own tsconfig.
  dts: { banner: '/// <reference lib="esnext.disposable" />' },
  esbuildPlugins: [inversifySlice, quickPolyfill],
  external: ["#polyfill", /^node:/],
  onSuccess: () => writeFile("dist/polyfill.cjs", 'require("reflect-metadata");\n'),
};

const command: Options = {
  entry: { main: "src/cli/main.ts", worker: "src/cli/load/worker.ts", hooks: "src/cli/load/hooks.ts" },
  outDir: "dist/cli",
  format: "esm",
  target: "node20",
  removeNodeProtocol: false,
  publicDir: "src/cli/page",
};

// The two builds run side by side, so neither can be the one to clean.
rmSync("dist", { recursive: true, force: true });

export default defineConfig([library, command]);
