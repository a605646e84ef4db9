import { readFileSync } from "node:fs";
import { transform } from "esbuild";

const { compilerOptions } = JSON.parse(readFileSync("tsconfig.json", "utf8"));

/** Vite 8 compiles legacy decorators itself, but leaves standard ones in its output. */
const standardDecorators = {
  name: "standard-decorators",
  enforce: "pre",
  transform: (code, id) => (id.endsWith(".ts") ? transform(code, { loader: "ts", target: "es2022" }) : null),
};

export default { plugins: compilerOptions.experimentalDecorators ? [] : [standardDecorators] };
