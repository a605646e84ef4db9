import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

export default defineConfig({
  test: {
    testTimeout: 120_000,
    projects: [
      {
        extends: true,
        resolve: {
          alias: [
            { find: /^scopewright$/, replacement: path("src/index.ts") },
            { find: /^scopewright\/(.*)$/, replacement: path("src/$1.ts") },
          ],
        },
        test: { name: "behaviour", include: ["test/behaviour/**/*.test.ts"], isolate: false },
      },
      // These use the built package, as a user's program would.
      { extends: true, test: { name: "built", include: ["test/built/*.test.ts", "examples/**/*.test.ts"] } },
    ],
  },
});
