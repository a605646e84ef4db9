import { transform } from "esbuild";

/** Vite 8 compiles legacy decorators itself, but leaves standard ones in its output. */
export const standardDecorators = {
  name: "standard-decorators",
  enforce: "pre",
  transform: (code, id) => (id.endsWith(".ts") ? transform(code, { loader: "ts", target: "es2022" }) : null),
};
