// The installed command's pictures, in a real browser and through the real parsers.

import assert from "node:assert/strict";
import { cpSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import { instance } from "@viz-js/viz";
import { launch } from "./browser.js";
import { build, exec, here, tool } from "./project.js";
import { AREAS, usedBy, writeShop } from "./shop.js";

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
writeShop(join(folder, "shop"));
cpSync(join(here, "../../examples/orders"), join(folder, "orders"), { recursive: true });
const { NAMES: LONG_NAMES } = await import(pathToFileURL(join(folder, "labels.js")));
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

const group = (page, name) => page.locator("#canvas .group", { hasText: name }).first();
const titles = (page, selector) => page.locator(`#canvas ${selector} .title`).allTextContents();
const trail = (page) => page.locator("#trail > *").allTextContents();

/** Runs in the page. Says which labels on the canvas are clipped, touch something, or are too small to read. */
function faultsOfLabels(mustFit) {
  const boxOf = (element) => element.getBoundingClientRect();
  const touch = (a, b) => a.left <= b.right && b.left <= a.right && a.top <= b.bottom && b.top <= a.bottom;
  const holds = (a, b) => a.left <= b.left && b.right <= a.right && a.top <= b.top && b.bottom <= a.bottom;
  const all = (selector) =>
    [...document.querySelectorAll(`#canvas ${selector}`)].map((element) => ({
      element,
      box: boxOf(element),
    }));
  const [labels, outlines] = [all("text"), all(".tile > :first-child")];
  const solid = [...labels, ...outlines];
  const faults = labels.length === 0 ? ["no labels"] : [];
  for (const { element, box } of solid) {
    const owner = element.closest(".tile, .module");
    const report = (what) => faults.push(`${element.parentNode.textContent} ${what}`);
    if (mustFit && !holds(boxOf(document.getElementById("canvas")), box)) report("is off the screen");
    if (owner && !holds(boxOf(owner.firstChild), box)) report("leaves its box");
    if (element.matches(".title") && element.getScreenCTM().a * 13 < 9) report("is too small");
    for (const other of solid) {
      const isOwnOutline =
        [element, other.element].includes(owner?.firstChild) && owner.contains(other.element);
      if (other.element !== element && !isOwnOutline && touch(box, other.box))
        report(`touches ${other.element.parentNode.textContent}`);
    }
  }
  return faults;
}

/** Measures the open picture and that of every group inside it. Gives the names of all the services drawn. */
async function measureAll(page, mustFit = true) {
  assert.deepEqual(await page.evaluate(faultsOfLabels, mustFit), []);
  const names = await titles(page, ".service");
  const parts = page.locator("#canvas .group:not(.neighbour)");
  for (let index = 0; index < (await parts.count()); index++) {
    await parts.nth(index).press("Enter");
    names.push(...(await measureAll(page, mustFit)));
    await page.keyboard.press("Escape");
  }
  return names;
}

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
  assert.match(await page.locator("#panel").textContent(), /broken\.ts:\d+:\d+CAPTIVE/);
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
    assert.equal(new Set(await measureAll(page)).size, 502);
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

test("the order service shows its handlers as entry points, and its logger once", async (context) => {
  const page = await open(context, "orders/main.ts");
  const names = await measureAll(page);
  assert.deepEqual((await titles(page, ".entry")).sort(), await listed(page, "Entry points"));
  assert.match(await service(page, "POST /orders").textContent(), /^POST \/ordershandler, routes\.ts:\d+$/);
  assert.equal(names.filter((name) => name === "Logger").length, 1);
  await service(page, /^Loggertransient, per consumer$/).click();
  assert.ok((await listed(page, "Needed by")).includes("resolve(Logger)"));
  assert.ok(!(await listed(page, "Disposed before")).includes("resolve(Logger)"));
});

test("a provider with into has a box of its own, which only its consumers need", async (context) => {
  const page = await open(context, "labels.js", "--export", "consumers");
  await service(page, "into Reports").click();
  assert.deepEqual(await listed(page, "Needed by"), ["Reports"]);
  await service(page, /^Storagetransient$/).click();
  assert.deepEqual(await listed(page, "Needed by"), ["Uploads"]);
});

for (const [kind, nameOf] of [
  ["modules", (area) => area],
  ["folders", (area) => `${area}/`],
]) {
  test(`300 services open on their ${kind}, with counted arrows and readable labels`, async (context) => {
    const page = await open(context, "shop/app.js", "--export", kind);
    assert.deepEqual((await titles(page, ".tile")).sort(), ["Entry points", ...AREAS.map(nameOf)].sort());
    const counts = (await page.locator("#canvas .edge text").allTextContents()).map(Number);
    // Each area but the last has five dependencies on others, and there are three handlers.
    assert.deepEqual(
      [counts.length, counts.reduce((sum, count) => sum + count)],
      [AREAS.flatMap((_, area) => usedBy(area)).length + 3, 11 * 5 + 3],
    );
    assert.deepEqual(await titles(page, ".tile:has(.problem)"), [nameOf("billing")]);
    assert.deepEqual(await titles(page, ".tile:has(.warning)"), [nameOf("cart")]);
    assert.deepEqual(await listed(page, "Warnings"), ["ASYNC_REQUIRED"]);
    assert.equal(new Set(await measureAll(page)).size, 304);
  });

  test(`a click goes inside one of the ${kind}, and a selection leads across them`, async (context) => {
    const page = await open(context, "shop/app.js", "--export", kind);
    await group(page, "cart").click();
    assert.deepEqual(await trail(page), ["Overview", nameOf("cart")]);
    assert.deepEqual(
      (await titles(page, ".neighbour")).sort(),
      ["Entry points", ...["billing", "catalog", "order", "platform"].map(nameOf)].sort(),
    );
    assert.deepEqual((await titles(page, ".service:has(.warning)")).sort(), [
      "CartController0",
      "CartUseCase3",
    ]);
    await service(page, "CartUseCase3").click();
    assert.match(await page.locator("pre").textContent(), /^ASYNC_REQUIRED\nCartUseCase3 is built/);
    assert.deepEqual(await page.evaluate(faultsOfLabels, true), []);
    await service(page, "CatalogService3").click();
    assert.deepEqual(await trail(page), ["Overview", nameOf("catalog"), "CatalogService3"]);
    await page.locator("#trail button").first().click();
    await page.keyboard.type("/taxstore");
    assert.deepEqual(await titles(page, ".lit"), [nameOf("tax")]);
  });
}

test("the keyboard goes inside a group, and comes back to it", async (context) => {
  const page = await open(context, "shop/app.js", "--export", "modules");
  await page.focus("#fit");
  await page.keyboard.press("Tab");
  const [name] = await titles(page, ":focus");
  assert.ok((await page.locator("#canvas .near").count()) > 0);
  await page.keyboard.press("Enter");
  assert.deepEqual(await trail(page), ["Overview", name]);
  assert.equal(await page.locator("#canvas .service:focus").count(), 1);
  await page.keyboard.press("Escape");
  assert.deepEqual([await trail(page), await titles(page, ":focus")], [["Overview"], [name]]);
});

test("a warning about no service is shown in full", async (context) => {
  writeFileSync(
    join(folder, "empty.js"),
    'import { Container } from "scopewright"; export default new Container();',
  );
  const page = await open(context, "empty.js");
  assert.match(
    await page.locator("#panel .warning pre").textContent(),
    /^NOT_CHECKED\nThe container has no services/,
  );
});

for (const name of ["small", "wide", "large"]) {
  test(`long names in any script are drawn whole and apart (${name})`, async (context) => {
    const page = await open(context, "labels.js", "--export", name);
    const drawn = await measureAll(page, false);
    assert.deepEqual(
      LONG_NAMES.filter((each) => !drawn.includes(each)),
      [],
    );
    await page.keyboard.type(`/${LONG_NAMES[2]}\n`);
    assert.equal(await page.locator("h2").textContent(), LONG_NAMES[2]);
    assert.deepEqual(await page.evaluate(faultsOfLabels, false), []);
  });
}

test("a long name of a module stays in its frame", async (context) => {
  const page = await open(context, "labels.js", "--export", "framed");
  assert.deepEqual(await titles(page, ".module"), LONG_NAMES.slice(0, 3));
  assert.deepEqual(await page.evaluate(faultsOfLabels, false), []);
});

test("labels stay in their boxes in a wider font", async (context) => {
  const page = await open(context, "shop/app.js", "--export", "modules");
  await page.addStyleTag({ content: "svg text { letter-spacing: 3px }" });
  await group(page, "cart").click();
  assert.deepEqual(await page.evaluate(faultsOfLabels, true), []);
});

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
  ["orders/main.ts", ["GET /orders", "POST /orders", "resolve(Logger)"]],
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
