import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import Sqlite from "libsql";
import { HttpServer } from "scopewright/node";
import { stub } from "scopewright/testing";
import { expect, it, onTestFinished, vi } from "vitest";
import { createApp } from "./app.js";
import { Logger } from "./logger.js";
import { Mailer } from "./mailer.js";

async function shop() {
  const folder = await mkdtemp(join(tmpdir(), "orders-"));
  const file = join(folder, "orders.db");
  const send = vi.fn<Mailer["send"]>(async () => {});
  const app = createApp({ PORT: "0", DATABASE_FILE: file })
    .fork()
    .override(Mailer, { useValue: stub(Mailer, { send }) })
    .override(Logger, { useValue: stub(Logger, { info() {} }) });
  await app.start();
  // A second connection sees only what has been committed.
  const observer = new Sqlite(file);
  onTestFinished(async () => {
    observer.close();
    await app.dispose();
    await rm(folder, { recursive: true });
  });

  const order = async (quantity: number): Promise<number> => {
    const body = JSON.stringify({ item: "tea", quantity, email: "customer@example.com" });
    const headers = { "content-type": "application/json" };
    return (await fetch(`${app.resolve(HttpServer).url}/orders`, { method: "POST", headers, body })).status;
  };
  return { app, send, order, committed: () => observer.prepare("SELECT id FROM orders").all().length };
}

it("commits before the client is told, and mails the customer", async () => {
  const { send, order, committed } = await shop();
  expect(await order(1)).toBe(201);
  expect(committed()).toBe(1);
  expect(send).toHaveBeenCalledWith("customer@example.com", "Order 1 is on its way.");
});

it("rolls back an order that cannot be met, and mails nobody", async () => {
  const { send, order, committed } = await shop();
  expect(await order(11)).toBe(409);
  expect(committed()).toBe(0);
  expect(send).not.toHaveBeenCalled();
});

it("keeps an order whose mail fails, and reports the failure", async () => {
  const { app, send, order, committed } = await shop();
  const report = vi.spyOn(console, "error").mockImplementation(() => {});
  onTestFinished(() => report.mockRestore());
  const cause = new Error("no mail today");
  send.mockRejectedValue(cause);
  expect([await order(1), committed()]).toEqual([201, 1]);
  await app.dispose();
  expect(report.mock.calls).toMatchObject([[{ code: "AFTER_COMMIT_FAILED", cause }]]);
});

it("waits for the mail before it shuts down", async () => {
  const { app, send, order } = await shop();
  const sent = vi.fn();
  send.mockImplementation(() => new Promise((resolve) => setTimeout(resolve, 50)).then(sent));
  await order(1);
  await app.dispose();
  expect(sent).toHaveBeenCalledOnce();
});

it("sells each item once under concurrent requests", async () => {
  const { order, committed } = await shop();
  const statuses = await Promise.all(Array.from({ length: 30 }, (_, index) => order(index % 2 ? 1 : 99)));
  expect(statuses.filter((status) => status === 201)).toHaveLength(10);
  expect(statuses.filter((status) => status === 409)).toHaveLength(20);
  expect(committed()).toBe(10);
});
