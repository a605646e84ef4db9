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

export default defineConfig({
  entry: { index: "src/index.ts", core: "src/core.ts" },
  format: ["esm", "cjs"],
  target: "es2022",
  platform: "neutral",
  // Shared chunks give every entry the same engine, in CommonJS too.
  splitting: true,
  treeshake: true,
  clean: true,
  removeNodeProtocol: false,
  // The reference spares users from adding the lib to their own tsconfig.
  dts: { banner: '/// <reference lib="esnext.disposable" />' },
  esbuildPlugins: [inversifySlice],
});
