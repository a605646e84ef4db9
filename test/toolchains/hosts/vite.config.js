import { readFileSync } from "node:fs";
import { standardDecorators } from "./standard-decorators.js";

const { compilerOptions } = JSON.parse(readFileSync("tsconfig.json", "utf8"));

export default ({ mode }) => ({
  plugins: compilerOptions.experimentalDecorators ? [] : [standardDecorators],
  // Only the test of `compile: true` in a browser needs the code generator.
  ...(mode === "full" && { resolve: { conditions: ["scopewright-full", "browser"] } }),
});
