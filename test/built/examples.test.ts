import { beforeAll, expect, it } from "vitest";
import { node } from "../support/programs.js";

beforeAll(() => node("node_modules/typescript/bin/tsc", "-p", "examples"), 120_000);

it("runs the reports example, which exits by itself", async () => {
  expect((await node("build/examples/reports/main.js")).trim().split("\n")).toEqual([
    "job sales",
    "built Clock",
    "built Workspace",
    "built ReportFile (sales)",
    "built Reporter",
    "disposed Reporter, total 200",
    "disposed ReportFile (sales)",
    "job refunds",
    "built ReportFile (refunds)",
    "built Reporter",
    "disposed Reporter, total 15",
    "disposed ReportFile (refunds)",
    "shutting down",
    "disposed Workspace",
    "disposed Clock",
  ]);
});
