import assert from "node:assert/strict";
import { once } from "node:events";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { join } from "node:path";
import { after, before, it } from "node:test";
import { launch } from "./browser.js";
import { expected, node20, project, tool } from "./project.js";

const POLICY = "default-src 'none'; script-src 'self'; require-trusted-types-for 'script'";

let browser;
before(async () => {
  browser = await launch();
});
after(() => browser?.close());

/** Builds a variant's page with Vite, and opens it under the policy. */
async function visit(t, variant, search = "") {
  const folder = project(variant);
  await node20(folder, tool("vite/bin/vite.js"), "build", ...(search ? ["--mode", "full"] : []));

  const server = createServer(async (request, response) => {
    const { pathname } = new URL(request.url, "http://localhost");
    const body = await readFile(join(folder, "dist", pathname)).catch(() => undefined);
    const type = pathname.endsWith(".js") ? "text/javascript" : "text/html";
    response
      .writeHead(body ? 200 : 404, { "content-type": type, "content-security-policy": POLICY })
      .end(body);
  }).listen(0, "127.0.0.1");
  t.after(() => server.close().closeAllConnections());
  await once(server, "listening");

  const page = await browser.newPage();
  page.on("pageerror", (error) => t.diagnostic(String(error)));
  await page.addInitScript(() => {
    window.violations = [];
    addEventListener("securitypolicyviolation", (event) => window.violations.push(event.effectiveDirective));
  });
  await page.goto(`http://127.0.0.1:${server.address().port}/index.html${search}`);
  const output = await page.textContent("pre");
  // A violation is reported in a later task than the one that caused it.
  const violations = await page.evaluate(
    () => new Promise((done) => setTimeout(done, 100, window.violations)),
  );
  return { output, violations };
}

for (const variant of ["typed", "tsyringe", "explicit", "standard"])
  it(`Chromium runs the ${variant} variant with no violation`, async (t) => {
    assert.deepEqual(await visit(t, variant), { output: expected(variant, false), violations: [] });
  });

it("Chromium reports a violation when the container is told to compile (the control)", async (t) => {
  const { output, violations } = await visit(t, "typed", "?compile");
  assert.equal(output, expected("typed", true));
  assert.notDeepEqual(violations, []);
});
