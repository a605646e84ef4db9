// Compiles the instrumented source, and each test file, to a script that a worker can evaluate again and again.

import { mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { build } from "rolldown";
import { OUT, testFiles } from "./files.js";

/** Stryker's switches are calls that count every pass, which makes the source many times slower than these do. */
const switches = {
  name: "switches",
  transform: (code) =>
    code
      .replace(/stryMutAct_\w+\("(\d+)"\)/g, "(__mutant.id === $1 && __mutant.hit())")
      .replace(/stryCov_\w+\(("[^)]*)\)/g, (_, ids) => `__mutant.cover?.(${ids.replaceAll('"', "")})`),
};

async function bundle(input, file, options) {
  await build({
    input,
    platform: "node",
    logLevel: "silent",
    output: { file, format: "cjs", strict: true, dynamicImportInCjs: false },
    transform: { target: "es2022" },
    ...options,
  });
}

const isPackage = (id) => /^(node:|@?\w)/.test(id);

// Next.js and React are tested with the libraries.
const entries = readdirSync("src/entries")
  .map((file) => basename(file, ".ts"))
  .filter((name) => !["next", "react"].includes(name));
mkdirSync(OUT, { recursive: true });
writeFileSync(
  `${OUT}/entries.js`,
  entries.map((name) => `export * as ${name} from "../../src/entries/${name}.ts";\n`).join(""),
);
await bundle(resolve(OUT, "entries.js"), `${OUT}/source.cjs`, {
  external: isPackage,
  plugins: [switches],
  tsconfig: "tsconfig.json",
});

const files = new Set(testFiles());

const imports = {
  name: "imports",
  resolveId(id, importer) {
    if (id === "scopewright") return resolve("test/support/tier.ts");
    const entry = /src\/entries\/(\w+)\.js$/.exec(id)?.[1];
    if (entry) return { id: `scopewright/${entry}`, external: true };
    if (isPackage(id)) return { id, external: true };
    // These stay apart, for `vi.mock` to replace.
    if (importer && id.includes("/fixtures/")) {
      const file = `test/fixtures/${basename(id, ".js")}.ts`;
      files.add(file);
      return { id: file, external: true };
    }
  },
};

for (const file of files) {
  await bundle(resolve(file), `${OUT}/${file}.cjs`, {
    plugins: [imports],
    treeshake: false,
    tsconfig: "test/tsconfig.json",
  });
}
