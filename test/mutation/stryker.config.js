// Paths are relative to the repository's root, where `npm run test:mutation` runs.
export default {
  mutate: ["src/lifecycle/**/*.ts", "src/graph/**/*.ts"],
  thresholds: { high: 95, low: 90, break: 90 },

  buildCommand: "tsup --silent --no-dts --format esm",
  testRunner: "vitest",
  plugins: [import.meta.resolve("@stryker-mutator/vitest-runner")],
  // Every test imports the whole package, so looking for related ones would only cost time.
  vitest: { configFile: "test/mutation/vitest.config.ts", related: false },
  coverageAnalysis: "perTest",
  concurrency: 2,
  // A mutant may allocate without end.
  testRunnerNodeArgs: ["--max-old-space-size=1024"],

  // Later runs retry only what a change touches. `npm run test:mutation -- --force` retries everything.
  incremental: true,
  incrementalFile: "build/mutation/incremental.json",
  tempDirName: "build/mutation/temp",
  cleanTempDir: "always",
  ignorePatterns: ["/build", "/dist", "/docs", "/examples", "/test/bench"],
  // Tests are compiled as they stand, so that their line numbers hold in the report.
  disableTypeChecks: false,

  reporters: ["progress", "clear-text", "html", "json"],
  clearTextReporter: { reportTests: false, reportMutants: false },
  htmlReporter: { fileName: "build/mutation/report.html" },
  jsonReporter: { fileName: "build/mutation/report.json" },
};
