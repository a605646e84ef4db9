import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { HttpServer } from "scopewright/node";
import { createApp } from "./app.js";

const folder = await mkdtemp(join(tmpdir(), "orders-"));
try {
  await using app = createApp({
    ...process.env,
    HOST: "127.0.0.1",
    PORT: "0",
    DATABASE_FILE: join(folder, "orders.db"),
  });
  await app.start();
  const { url } = app.resolve(HttpServer);
  console.log(`listening on ${url}`);

  const call = async (method: string, order?: object): Promise<void> => {
    const response = await fetch(`${url}/orders`, {
      method,
      headers: { "content-type": "application/json" },
      body: JSON.stringify(order),
    });
    console.log(`${method} /orders: ${response.status} ${await response.text()}`);
  };
  await call("POST", { item: "tea", quantity: 3, email: "customer@example.com" });
  await call("POST", { item: "coffee", quantity: 99, email: "customer@example.com" });
  await call("GET");
  console.log("shutting down");
} finally {
  await rm(folder, { recursive: true });
}
