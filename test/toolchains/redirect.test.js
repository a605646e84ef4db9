// Takes the redirect folder from the guide for tsyringe's users, and puts it through each bundler.
import assert from "node:assert/strict";
import { once } from "node:events";
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { createServer } from "node:http";
import { dirname, join } from "node:path";
import { after, before, describe, it } from "node:test";
import { build as esbuild } from "esbuild";
import { launch } from "./browser.js";
import { build, exec, here, node20, tool } from "./project.js";

const guide = readFileSync(join(here, "../../docs/guide/from-tsyringe.md"), "utf8");
const { "package.json": additions, ...redirect } = Object.fromEntries(
  [...guide.matchAll(/`([\w./-]+)`:\n\n```\w+\n(.*?)```/gs)].map(([, name, text]) => [name, text]),
);

const registers = (name) => `container.register("importer", { useValue: "${name}" });`;

// Each importer registers its name in the container that it gets, and the application reads them all from ours.
const FILES = {
  "node_modules/esm-library/package.json": '{ "name": "esm-library", "type": "module", "main": "index.js" }',
  "node_modules/esm-library/index.js": `import { container } from "tsyringe"; ${registers("ESM library")}`,
  "node_modules/cjs-library/package.json": '{ "name": "cjs-library", "main": "index.js" }',
  "node_modules/cjs-library/index.js": `const { container } = require("tsyringe"); ${registers("CommonJS library")}`,
  "app.js": `
    import "esm-library";
    import "cjs-library";
    import { container as ours } from "scopewright/tsyringe";
    import { container } from "tsyringe";
    ${registers("application")}
    export const output = ours.resolveAll("importer").sort().join(", ");`,
  "main.js": 'import { output } from "./app.js"; console.log(output);',
  "page.js": 'import { output } from "./app.js"; console.log("output:", output);',
  "index.html": '<!doctype html><title>Redirect</title><script type="module" src="./page.js"></script>',
  // Keeps vitest from finding the configuration of this repository.
  "vitest.config.js": "export default {};",
  "app.spec.js": `
    import { writeFileSync } from "node:fs";
    import { output } from "./app.js";
    it("runs", () => writeFileSync("output.txt", output));`,
};
const EXPECTED = "CommonJS library, ESM library, application";

const folder = mkdtempSync(join(build, "redirect-"));

function write(files) {
  for (const [name, text] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), text);
  }
}

let browser;
before(async () => {
  const tarball = readdirSync(build).find((name) => name.endsWith(".tgz"));
  write({ ...redirect, "package.json": JSON.stringify({ type: "module", ...JSON.parse(additions) }) });
  await exec(folder, "npm", "install", "--prefer-offline", "--no-audit", "--no-fund", `../${tarball}`);
  write(FILES);
  browser = await launch();
});
after(() => browser?.close());

const prints = async (running) => assert.equal(await running, `${EXPECTED}\n`);

/** Opens the page in Chromium. An error on the page fails the test. */
async function shows(t, server, path) {
  const page = await browser.newPage();
  t.after(() => page.close());
  const failed = new Promise((_, reject) => page.on("pageerror", reject));
  const logged = page.waitForEvent("console", (message) => message.text().startsWith("output:"));
  const opened = page.goto(`http://127.0.0.1:${server.address().port}${path}`);
  const [message] = await Promise.race([failed, Promise.all([logged, opened])]);
  assert.equal(message.text(), `output: ${EXPECTED}`);
}

async function serve(t, root) {
  const server = createServer(async (request, response) => {
    const body = await readFile(join(folder, root, request.url)).catch(() => undefined);
    const type = request.url.endsWith(".js") ? "text/javascript" : "text/html";
    response.writeHead(body ? 200 : 404, { "content-type": type }).end(body);
  }).listen(0, "127.0.0.1");
  t.after(() => server.close().closeAllConnections());
  await once(server, "listening");
  return server;
}

for (const [name, vite] of Object.entries({ "Vite 7": "vite-7", "Vite 8": "vite" }))
  describe(`the redirect in ${name}`, () => {
    const viteBuild = (...args) => node20(folder, tool(`${vite}/bin/vite.js`), "build", ...args);

    async function develop(t, server) {
      const { createServer } = await import(vite);
      const cacheDir = mkdtempSync(join(folder, "node_modules/.vite-"));
      const made = await createServer({
        root: folder,
        configFile: false,
        logLevel: "error",
        cacheDir,
        server,
      });
      t.after(() => made.close());
      return made;
    }

    it("builds a page", async (t) => {
      await viteBuild("--outDir", `dist/${vite}-page`);
      await shows(t, await serve(t, `dist/${vite}-page`), "/index.html");
    });

    it("builds for a server", async () => {
      await viteBuild("--ssr", "main.js", "--outDir", `dist/${vite}-ssr`);
      await prints(node20(folder, `dist/${vite}-ssr/main.js`));
    });

    it("serves a page in development", async (t) => {
      const server = await develop(t, { host: "127.0.0.1", port: 0, watch: null });
      await server.listen();
      await shows(t, server.httpServer, "/");
    });

    it("loads a server's module in development", async () => {
      // In a process of its own, which has a global container of its own.
      write({
        [`${vite}-ssr.js`]: `
          import { createServer } from "${vite}";
          const server = await createServer({ logLevel: "error", server: { middlewareMode: true, ws: false } });
          await server.ssrLoadModule("/main.js").finally(() => server.close());`,
      });
      await prints(node20(folder, `${vite}-ssr.js`));
    });
  });

describe("the redirect", () => {
  for (const platform of ["browser", "node"])
    for (const minify of [false, true])
      it(`is bundled by esbuild for the platform ${platform}${minify ? ", minified" : ""}`, async () => {
        const outfile = `dist/esbuild-${platform}-${minify}.js`;
        const settings = { bundle: true, format: "esm", target: "es2022", platform, minify, outfile };
        await esbuild({ absWorkingDir: folder, entryPoints: ["main.js"], ...settings });
        await prints(node20(folder, outfile));
      });

  for (const target of ["browser", "node"])
    it(`is bundled by Bun for the target ${target}`, async () => {
      const outfile = `dist/bun-${target}.js`;
      await exec(folder, tool(".bin/bun"), "build", "main.js", "--target", target, "--outfile", outfile);
      await prints(node20(folder, outfile));
    });

  it("runs in vitest", async () => {
    await node20(folder, tool("vitest/vitest.mjs"), "run", "--globals");
    assert.equal(readFileSync(join(folder, "output.txt"), "utf8"), EXPECTED);
  });

  it("runs unbundled on Node", () => prints(node20(folder, "main.js")));
  it("runs unbundled on Bun", () => prints(exec(folder, tool(".bin/bun"), "--no-install", "main.js")));
});
