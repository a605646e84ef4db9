import { readFile } from "node:fs/promises";
import { expect, it } from "vitest";
import { Clock, createApp, JobName, Log, Reporter, ReportFile } from "./services.js";

const app = createApp();

it("is wired correctly", () => {
  expect(app.validate()).toEqual([]);
});

it("stamps each line with the clock's time", async () => {
  await using test = app
    .fork()
    .override(Log, { useValue: () => {} })
    .override(Clock, { useValue: { now: new Date(0) } as Clock });

  const path = await test.withScope(async (scope) => {
    const reporter = await scope.set(JobName, "test").resolveAsync(Reporter);
    await reporter.add(5);
    return scope.resolve(ReportFile).path;
  });

  expect(await readFile(path, "utf8")).toBe("1970-01-01T00:00:00.000Z 5\ntotal 5\n");
});
