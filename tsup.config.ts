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

export default defineConfig({
  entry: ["src/*.ts"],
  format: ["esm", "cjs"],
  target: "es2022",
  platform: "neutral",
  // Shared chunks give every entry the same engine, in CommonJS too.
  splitting: true,
  treeshake: true,
  // This also writes constants in where they are used, which the hot path gains from.
  minifySyntax: true,
  clean: true,
  removeNodeProtocol: false,
  // The reference spares users from adding the lib to their own tsconfig.
  dts: { banner: '/// <reference lib="esnext.disposable" />' },
  esbuildPlugins: [inversifySlice, quickPolyfill],
  external: ["#polyfill", /^node:/],
  onSuccess: () => writeFile("dist/polyfill.cjs", 'require("reflect-metadata");\n'),
});
