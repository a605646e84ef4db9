import { fileURLToPath } from "node:url";
import { defaultExclude, defineConfig } from "vitest/config";

const path = (relative: string) => fileURLToPath(new URL(relative, import.meta.url));

const tier = (name: string, options = {}) => ({
  extends: true as const,
  resolve: {
    alias: [
      { find: /^scopewright$/, replacement: path("test/support/tier.ts") },
      { find: /^scopewright\/(.*)$/, replacement: path("src/entries/$1.ts") },
    ],
  },
  test: { name, include: ["test/behaviour/**/*.test.ts"], env: { TIER: name }, isolate: false, ...options },
});

/** The files of test/built that spend seconds on compilers and processes. `npm test` leaves them out. */
const SLOW = "test/built/{command,compilers,declarations,findings,labels,mistakes,process,scripts}.test.ts";

export default defineConfig({
  test: {
    testTimeout: 120_000,
    // The default leaves one core idle, which on a small machine is half of them.
    maxWorkers: "100%",
    projects: [
      tier("closures"),
      tier("generated"),
      tier("refused", {
        execArgv: ["--disallow-code-generation-from-strings"],
        // Fastify and Express 4 generate code themselves, so they cannot run here.
        exclude: ["**/servers/**"],
      }),
      // For a contributor's loop: the source as it is, without what takes seconds for each file.
      tier("quick", {
        exclude: ["**/{bad-input,limits}.test.ts", "**/servers/**", "**/model/**", "**/tsyringe/**"],
        pool: "threads",
      }),
      // These use the built package, as a user's program would.
      {
        extends: true,
        test: {
          name: "built",
          include: ["test/built/*.test.ts", "examples/**/*.test.ts"],
          exclude: [...defaultExclude, SLOW],
        },
      },
      { extends: true, test: { name: "programs", include: [SLOW] } },
    ],
  },
});
