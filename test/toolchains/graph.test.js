// The installed command's pictures, in a real browser and through the real parsers.

import assert from "node:assert/strict";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { instance } from "@viz-js/viz";
import { launch } from "./browser.js";
import { build, exec, here, tool } from "./project.js";

const folder = join(build, "wiring");
cpSync(join(here, "../fixtures/wiring"), folder, { recursive: true });
writeFileSync(join(folder, "package.json"), '{ "type": "module" }');
writeFileSync(
  join(folder, "tsconfig.json"),
  JSON.stringify({
    compilerOptions: {
      target: "ES2022",
      module: "NodeNext",
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    },
  }),
);
const { NAMES } = await import(pathToFileURL(join(folder, "odd.js")));
const graph = (...args) => exec(folder, join(build, "node_modules/.bin/scopewright"), "graph", ...args);

const browser = await launch();
after(() => browser.close());

/** Opens a graph's page offline, and fails the test on any error or request. */
async function open(context, ...args) {
  await graph(...args, "--out", "graph.html");
  const page = await browser.newPage({ offline: true, viewport: { width: 1400, height: 800 } });
  const trouble = [];
  page
    .on("pageerror", (error) => trouble.push(error))
    .on("request", (request) => trouble.push(request.url()));
  const url = pathToFileURL(join(folder, "graph.html")).href;
  await page.goto(url);
  context.after(() => assert.deepEqual(trouble, [url]));
  return page;
}

const listed = (page, title) =>
  page
    .locator("section", { has: page.locator("h3", { hasText: title }) })
    .locator(".name")
    .allTextContents();
const service = (page, name) => page.locator("#canvas .service:visible", { hasText: name }).first();

test("the page marks lifetimes, modules, edges and problems", async (context) => {
  const page = await open(context, "broken.ts");
  assert.deepEqual(await listed(page, "Problems"), ["CAPTIVE", "CYCLE", "NOT_REGISTERED"]);
  assert.equal(await page.locator("#canvas .service.faulty").count(), 7);
  assert.deepEqual(await page.locator(".module text").allTextContents(), ["mail"]);
  assert.deepEqual(await page.locator("#canvas .late text, #canvas .optional text").allTextContents(), [
    "lazy",
    "optional",
  ]);
  assert.deepEqual(await service(page, "Template").locator("text").allTextContents(), ["Template", "pooled"]);
});

test("selecting a service shows its neighbours and what is disposed before it", async (context) => {
  const page = await open(context, "broken.ts");
  await service(page, "Formatter").click();
  assert.deepEqual(await listed(page, /^Needs/), ["CurrentUser"]);
  assert.deepEqual(await listed(page, "Needed by"), ["Reports"]);
  assert.deepEqual(await listed(page, "Disposed before"), ["Checkout", "Reports"]);
  assert.match(await page.locator("#panel").textContent(), /broken\.ts:\d+CAPTIVE/);
  await page.keyboard.press("Escape");
  assert.equal((await listed(page, "Services")).length, 11);
});

test("the page pans and zooms", async (context) => {
  const page = await open(context, "broken.ts");
  const box = () => service(page, "Legacy").boundingBox();
  const start = await box();
  await page.mouse.move(500, 60);
  await page.mouse.down();
  await page.mouse.move(600, 110);
  await page.mouse.up();
  assert.deepEqual([(await box()).x - start.x, (await box()).y - start.y].map(Math.round), [100, 50]);
  await page.mouse.wheel(0, -300);
  await page.waitForTimeout(200);
  assert.ok((await box()).width > start.width * 1.5);
  await page.click("#fit");
  assert.deepEqual(await box(), start);
});

for (const name of ["flat", "modular"]) {
  test(`500 services (${name}) do not overlap, and a search leads to a readable close-up`, async (context) => {
    const page = await open(context, "large.js", "--export", name);
    const boxes = await page
      .locator("#canvas .service > :first-child")
      .evaluateAll((all) => all.map((each) => each.getBoundingClientRect().toJSON()));
    const overlap = (a, b) =>
      a !== b && a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    assert.deepEqual([boxes.length, boxes.filter((a) => boxes.some((b) => overlap(a, b)))], [502, []]);
    await page.keyboard.type("/orderservice");
    assert.equal((await listed(page, "Matches")).length, 10);
    await page.keyboard.type("3\n");
    for (const neighbour of ["OrderService3", "OrderRepository0", "CatalogUseCase0", "Logger"]) {
      const { x, y, height } = await service(page, neighbour).boundingBox();
      assert.ok(x > 330 && x < 1400 && y > 0 && y < 800 && height > 26, neighbour);
    }
    await service(page, "Logger").click();
    assert.equal((await listed(page, "Needed by")).length, 100);
  });
}

test("odd names stay text in the page", async (context) => {
  const page = await open(context, "odd.js");
  assert.deepEqual((await listed(page, "Services")).sort(), NAMES.toSorted());
  await service(page, /^<\/script>/).click();
  assert.equal(await page.locator("h2").textContent(), NAMES[0]);
  assert.deepEqual(await page.locator("b").allTextContents(), ["NOT_REGISTERED"]);
});

for (const [file, names] of [
  ["odd.js", NAMES],
  ["broken.ts", ["Smtp", "mail", "lazy", "Template"]],
]) {
  test(`Graphviz draws ${file}, with its names as text`, async () => {
    const page = await browser.newPage({ offline: true });
    await page.setContent(
      (await instance()).renderString(await graph(file, "--format", "dot"), { format: "svg" }),
    );
    const drawn = await page.locator("text").allTextContents();
    assert.deepEqual(
      names.filter((name) => !drawn.includes(name)),
      [],
    );
  });

  test(`Mermaid draws ${file}, with its names as text`, async () => {
    const page = await browser.newPage({ offline: true });
    await page.addScriptTag({ path: tool("mermaid/dist/mermaid.min.js") });
    const draw = async (text) => {
      document.body.innerHTML = (await globalThis.mermaid.render("drawn", text)).svg;
      for (const lineBreak of document.querySelectorAll("br")) lineBreak.replaceWith("\n");
      return [...document.querySelectorAll("foreignObject")].map(
        (label) => label.textContent.trim().split("\n")[0],
      );
    };
    const drawn = await page.evaluate(draw, await graph(file, "--format", "mermaid"));
    assert.deepEqual(
      names.filter((name) => !drawn.includes(name)),
      [],
    );
    assert.equal(await page.locator("b, script:not(head *)").count(), 0);
  });
}
