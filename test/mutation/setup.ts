import { beforeEach } from "vitest";

const worker = globalThis as { mutantKilled?: boolean };

// After a failure vitest runs no more tests, but it still loads every other file, which takes most of the time.
if (worker.mutantKilled) throw new Error("Not loaded, since an earlier test has failed.");

beforeEach(({ task, skip, onTestFailed }) => {
  // Chains of up to 20,000 services take half a minute in instrumented code, and they reach nearly every mutant.
  // Stryker sets `testNamePattern` itself, so they cannot be left out by that.
  skip(task.suite?.name === "depth");
  // These load a second copy, which `vi.resetModules` cannot make of a bundle that Node has loaded.
  skip(/to every copy|vi\.resetModules/.test(task.name));
  onTestFailed(() => {
    worker.mutantKilled = true;
  });
});
