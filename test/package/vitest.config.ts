import { defineConfig } from "vitest/config";

// Each file builds the package, so they take turns.
export default defineConfig({ test: { testTimeout: 120_000, hookTimeout: 120_000, fileParallelism: false } });
