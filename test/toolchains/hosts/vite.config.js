import { readFileSync } from "node:fs";
import { transform } from "esbuild";

const { compilerOptions } = JSON.parse(readFileSync("tsconfig.json", "utf8"));

/** Vite 8 compiles legacy decorators itself, but leaves standard ones in its output. */
const standardDecorators = {
  name: "standard-decorators",
  enforce: "pre",
  transform: (code, id) => (id.endsWith(".ts") ? transform(code, { loader: "ts", target: "es2022" }) : null),
};

export default ({ mode }) => ({
  plugins: compilerOptions.experimentalDecorators ? [] : [standardDecorators],
  // Only the test of `compile: true` in a browser needs the code generator.
  ...(mode === "full" && { resolve: { conditions: ["scopewright-full", "browser"] } }),
});
