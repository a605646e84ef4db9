import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { beforeAll, expect, it } from "vitest";
import { node, root, scratch } from "../support/programs.js";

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

it("runs the order service's demo, which exits by itself", async () => {
  expect((await node("build/examples/orders/demo.js")).trim().split("\n")).toEqual([
    "[app] database opened",
    expect.stringMatching(/^listening on http:\/\/127.0.0.1:\d+$/),
    "[req-1] committed",
    "[req-1] mail to customer@example.com: Order 1 is on its way.",
    'POST /orders: 201 {"id":1}',
    "[req-2] rolled back",
    expect.stringMatching(/^POST \/orders: 409 .*Not enough coffee/),
    "[req-3] committed",
    'GET /orders: 200 [{"id":1,"item":"tea","quantity":3}]',
    "shutting down",
    "[app] database closed",
  ]);
});

it("logs the order service's lines as JSON, each with its class and its request, and no warning", async () => {
  const env = { ...process.env, LOG_FORMAT: "json" };
  const { stdout, stderr } = spawnSync(process.execPath, ["build/examples/orders/demo.js"], {
    cwd: root,
    env,
    encoding: "utf8",
  });
  expect(stderr).toBe("");
  const lines = stdout.match(/^{.*/gm).map((line) => JSON.parse(line));
  expect(lines.map(({ name, request, msg }) => `${name} ${request} ${msg.split(":")[0]}`).sort()).toEqual([
    "Database undefined database closed",
    "Database undefined database opened",
    "LogMailer req-1 mail to customer@example.com",
    "UnitOfWork req-1 committed",
    "UnitOfWork req-2 rolled back",
    "UnitOfWork req-3 committed",
  ]);
});

it.each([
  ["orders", "/orders", "[]"],
  ["express", "/?name=tests", "Hello, tests. This is visit 1."],
  ["hono", "/?name=tests", "Hello, tests."],
])("serves the %s example until it is told to stop", async (name, path, text) => {
  const env = { ...process.env, PORT: "0", DATABASE_FILE: join(scratch(name), "orders.db") };
  const child = spawn(process.execPath, [`build/examples/${name}/main.js`], { cwd: root, env });
  const ended = once(child, "close");
  let reply: string;
  for await (const line of createInterface(child.stdout)) {
    const url = line.match(/http:\S+/)?.[0];
    if (url)
      reply = await fetch(url + path)
        .then((response) => response.text())
        .finally(() => child.kill("SIGTERM"));
  }
  expect([reply, await ended]).toEqual([text, [0, null]]);
});
