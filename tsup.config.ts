import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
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
 * The files that load the polyfill are shipped as they are, since bundling would change when it loads.
 * `#polyfill` is the CommonJS one on Node, where importing reflect-metadata takes longer than requiring it.
 */
const polyfill: Plugin = {
  name: "polyfill",
  setup(build) {
    const path = build.initialOptions.define?.TSUP_FORMAT === '"esm"' ? "#polyfill" : "./polyfill.cjs";
    build.onResolve({ filter: /\/polyfill\.js$/ }, () => ({ path, external: true }));
  },
};

const DISPOSABLE = '/// <reference lib="esnext.disposable" />';

const library: Options = {
  entry: ["src/entries/*.ts"],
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
  dts: { banner: DISPOSABLE },
  esbuildPlugins: [inversifySlice, polyfill],
  external: [/^node:/],
  publicDir: "src/decorators/polyfill",
};

/**
 * Takes `x.browser.ts` in place of `x.ts` where there is one. It also drops the imports by which each entry keeps the
 * engine in one chunk: that suits Node, which loads whole files, but a bundler does better with small chunks.
 */
const browserFiles: Plugin = {
  name: "browser-files",
  setup(build) {
    build.onLoad({ filter: /src.*\.ts$/ }, ({ path }) => {
      const variant = path.replace(/\.ts$/, ".browser.ts");
      const text = readFileSync(existsSync(variant) ? variant : path, "utf8");
      return { contents: text.replace(/^import "\.\/(core|index)\.js";$/m, ""), loader: "ts" };
    });
  },
};

const browser: Options = {
  ...library,
  outDir: "dist/browser",
  format: "esm",
  dts: false,
  publicDir: false,
  esbuildPlugins: [inversifySlice, polyfill, browserFiles],
};

const command: Options = {
  entry: { main: "src/cli/main.ts", worker: "src/cli/load/worker.ts", hooks: "src/cli/load/hooks.ts" },
  outDir: "dist/cli",
  format: "esm",
  target: "node20",
  removeNodeProtocol: false,
  publicDir: "src/cli/page",
};

const subpaths = readdirSync("src/entries")
  .filter((file) => file.endsWith(".ts") && file !== "index.ts")
  .map((file) => file.slice(0, -".ts".length));

function finishTypes(): void {
  for (const file of existsSync("dist") ? readdirSync("dist") : []) {
    const [, name = "", format] = /^(.*)\.d\.(c?)ts$/.exec(file) ?? [];
    if (name === "") continue;
    let text = readFileSync(`dist/${file}`, "utf8");
    // Users cannot name our constants for these symbols, and Vue's `ref` makes their declarations try.
    text = text.replace("[ASYNC_DISPOSE]", "[Symbol.asyncDispose]").replace("[DISPOSE]", "[Symbol.dispose]");
    // TypeScript has that lib only from 5.2, and scopewright/tsyringe does without it.
    if (name === "tsyringe" || name.startsWith("token-")) text = text.replace(`${DISPOSABLE}\n`, "");
    // A user's declarations can name a type only through an entry that the compiler has loaded.
    else if (subpaths.includes(name) && name !== "core") text += `import './core.${format}js';\n`;
    writeFileSync(`dist/${file}`, text);
  }
}

/**
 * Resolvers that ignore `exports`, such as Jest 27's, look for a folder named after the entry. These are
 * written only for a tarball, and any other build removes them, to keep them out of a working copy.
 */
function writeEntryFolders(): void {
  const { npm_lifecycle_event: event, npm_command: command = "", INIT_CWD: from } = process.env;
  const isOwnInstall = ["ci", "install"].includes(command) && from === process.cwd();
  // An install from git packs its clone too, and npm runs only `prepare` for that.
  const isPacking = event === "prepack" || (event === "prepare" && !isOwnInstall);
  for (const name of subpaths) {
    if (isPacking) {
      const [main, types] = ["cjs", "d.cts"].map((ending) => `../dist/${name}.${ending}`);
      mkdirSync(name, { recursive: true });
      writeFileSync(`${name}/package.json`, `${JSON.stringify({ main, types })}\n`);
    } else if (existsSync(`${name}/package.json`) && readdirSync(name).length === 1) {
      rmSync(name, { recursive: true });
    }
  }
}

/** Lets a server component render `ScopeProvider`. Bundling drops such a directive from the source. */
function markClientEntry(): void {
  for (const file of ["dist/react.js", "dist/react.cjs", "dist/browser/react.js"].filter(existsSync))
    writeFileSync(file, `"use client";\n${readFileSync(file, "utf8")}`);
}

writeEntryFolders();
// Tsup has no hook that runs after it has written the types.
process.once("exit", finishTypes).once("exit", markClientEntry);

// The builds run side by side, so none can be the one to clean.
rmSync("dist", { recursive: true, force: true });

export default defineConfig([library, browser, command]);
