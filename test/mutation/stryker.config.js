// Paths are relative to the repository's root, where `npm run test:mutation` runs.
export default {
  mutate: ["src/{lifecycle,graph,resolve}/**/*.ts", "src/http/request/{life,work,guard}.ts"],
  thresholds: { high: 98, low: 95, break: 95 },

  buildCommand: "node test/mutation/bundle.js",
  testRunner: "behaviour",
  plugins: [import.meta.resolve("./runner.js")],
  coverageAnalysis: "perTest",
  // The server tests mostly wait, so this is more than a small machine has cores.
  concurrency: 4,
  // Each mutant gets the source anew, so optimising it would only cost time.
  testRunnerNodeArgs: ["--no-opt"],
  // The runner limits each test's time itself.
  timeoutMS: 600_000,
  dryRunTimeoutMinutes: 15,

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
