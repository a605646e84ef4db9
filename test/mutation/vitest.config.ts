import { resolve } from "node:path";
import { type Alias, defineConfig, type ViteUserConfig } from "vitest/config";
import { BaseSequencer, type TestSpecification } from "vitest/node";
import root from "../../vitest.config.js";

const closures = (root.test.projects as ViteUserConfig[]).find(({ test }) => test.name === "closures");

// Each mutant gets a new worker, which loads the bundle of the instrumented source far faster than its modules.
const bundled = (path: string) => path.replace(/src[\\/]entries[\\/]\$1\.ts$/, () => "dist/$1.js");
const alias = [
  ...(closures.resolve.alias as Alias[]).map((each) => ({ ...each, replacement: bundled(each.replacement) })),
  { find: "../../src/entries/index.js", replacement: resolve("dist/index.js") },
];

/** A mutant's run ends at its first failure, so the files with slow tests or imports go last, in this order. */
const LAST = ["disposal", "scopes", "async", "handles", "decorators", "limits"];
const place = ({ moduleId }: TestSpecification) =>
  LAST.findIndex((name) => moduleId.endsWith(`/${name}.test.ts`));

class QuickFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    return files.toSorted((a, b) => place(a) - place(b));
  }
}

export default defineConfig({
  cacheDir: "build/vite",
  resolve: { alias },
  test: {
    ...closures.test,
    // These take seconds for each mutant. The model's inputs are random too, so its kills would not repeat.
    exclude: ["**/bad-input.test.ts", "**/servers/**", "**/model/**"],
    setupFiles: ["test/mutation/setup.ts"],
    server: { deps: { external: [/\/dist\//] } },
    sequence: { sequencer: QuickFirst },
    // Many mutants leave a promise pending for ever.
    testTimeout: 2000,
  },
});
