import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

const tier = (name: string, execArgv: string[] = []) => ({
  extends: true as const,
  resolve: {
    alias: [
      { find: /^scopewright$/, replacement: path("test/support/tier.ts") },
      { find: /^scopewright\/(.*)$/, replacement: path("src/$1.ts") },
    ],
  },
  test: { name, include: ["test/behaviour/**/*.test.ts"], env: { TIER: name }, execArgv, isolate: false },
});

export default defineConfig({
  test: {
    testTimeout: 120_000,
    projects: [
      tier("closures"),
      tier("generated"),
      tier("refused", ["--disallow-code-generation-from-strings"]),
      // These use the built package, as a user's program would.
      { extends: true, test: { name: "built", include: ["test/built/*.test.ts", "examples/**/*.test.ts"] } },
    ],
  },
});
