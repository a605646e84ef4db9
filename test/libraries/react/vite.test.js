import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { after, test } from "node:test";
import { build, createServer, preview } from "vite";
import { copyOf, edit, here, launch, until } from "./support.js";

const browser = await launch();
after(() => browser.close());

const LOOPBACK = { host: "127.0.0.1", port: 0 };
const example = (name) => ({ root: copyOf("../../../examples/react", name), logLevel: "error" });

async function visit(server) {
  const page = await browser.newPage();
  const lines = [];
  page.on("console", (message) => message.type() === "log" && lines.push(message.text()));
  page.on("pageerror", (error) => lines.push(error.message));
  await page.goto(server.resolvedUrls.local[0]);
  await page.getByText(/Tortoise: \d+ s/).waitFor();
  return { page, lines };
}

async function finishHare({ page, lines }) {
  await page.getByText(/Hare: [1-9]\d* s/).waitFor();
  await page.getByRole("button").first().click();
  await until(() => lines.length > 1);
  assert.deepEqual(lines, ["ticker started", "Hare finished"]);
}

test("the example compiles, and works once it is built", async (t) => {
  const config = example("built");
  execFileSync(process.execPath, [join(here, "node_modules/typescript/bin/tsc"), "-p", config.root], {
    stdio: "inherit",
  });
  await build(config);
  // Vite sets it for the whole process.
  t.after(() => delete process.env.NODE_ENV);
  const server = await preview({ ...config, preview: LOOPBACK });
  t.after(() => server.close());
  await finishHare(await visit(server));
});

test("an edit in the browser disposes the container that it replaces", async (t) => {
  const config = example("hot");
  // The page renders again while the old container is still closing.
  edit(
    config.root,
    "src/services.ts",
    "dispose(): void {",
    "async dispose() { await new Promise((done) => setTimeout(done, 1200));",
  );
  const server = await (await createServer({ ...config, cacheDir: ".vite", server: LOOPBACK })).listen();
  t.after(() => server.close());
  const { page, lines } = await visit(server);
  await finishHare({ page, lines });

  edit(config.root, "src/race.tsx", "Finish", "Stop");
  await page.getByText("Stop").waitFor();
  assert.ok(!lines.includes("ticker stopped"), "A component's edit keeps the container.");

  lines.length = 0;
  edit(config.root, "src/services.ts", "ticker started", "new ticker started");
  await until(() => lines.includes("new ticker started"));
  await page.getByText(/Tortoise: [1-9]\d* s/).waitFor();
  assert.deepEqual(lines, ["Tortoise finished", "ticker stopped", "new ticker started"]);
  // The page was not loaded again, since Hare is still gone.
  assert.equal(await page.getByRole("button").count(), 1);
});

test("an edit on Vite's server disposes the container that it replaces", async (t) => {
  const config = example("server");
  const server = await createServer({
    ...config,
    cacheDir: ".vite",
    server: { middlewareMode: true, ws: false },
  });
  const log = t.mock.method(console, "log", () => {});
  const load = async () => (await server.ssrLoadModule("/src/container.ts")).app;
  t.after(async () => {
    await (await load()).dispose();
    await server.close();
  });
  const first = await load();
  await until(() => server.watcher.getWatched()[join(config.root, "src")]?.includes("services.ts"));
  edit(config.root, "src/services.ts", "ticker started", "new ticker started");
  await until(async () => (await load()) !== first);
  assert.deepEqual(
    log.mock.calls.map((call) => call.arguments[0]),
    ["ticker started", "ticker stopped", "new ticker started"],
  );
});
