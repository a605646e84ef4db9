import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { describe, test } from "node:test";
import { buildSync } from "esbuild";
import { here, launch } from "./support.js";

const browser = await launch();

function bundle(file, version, mode, platform) {
  return buildSync({
    absWorkingDir: here,
    entryPoints: [`programs/${file}`],
    bundle: true,
    write: false,
    jsx: "automatic",
    platform,
    // The repository's own tsconfig.json is not a user's.
    tsconfigRaw: "{}",
    define: { "process.env.NODE_ENV": JSON.stringify(mode) },
    alias: version === 18 ? { react: "react-18", "react-dom": "react-dom-18" } : {},
  }).outputFiles[0].text;
}

for (const version of [18, 19]) {
  for (const mode of ["development", "production"]) {
    const page = await browser.newPage();
    await page.addScriptTag({ content: bundle("cases.jsx", version, mode, "browser") });
    const names = await page.evaluate(() => globalThis.cases);
    const isStrict = mode === "development";

    describe(`React ${version}, ${isStrict ? "in StrictMode" : "in production"}`, () => {
      for (const name of names)
        test(name, () => page.evaluate((args) => globalThis.runCase(...args), [name, isStrict]));

      test("renders on a server, with a scope for each request and no leak", () => {
        const input = bundle("server.jsx", version, mode, "node");
        const { stdout, stderr } = spawnSync(process.execPath, ["--expose-gc"], { input, encoding: "utf8" });
        assert.equal(stderr, "");
        assert.deepEqual(JSON.parse(stdout), {
          string: "[cart ada true]",
          streams: ["[cart ada true][orders ada true]", "[cart bob true][orders bob true]"],
          errors: ["BUILD_FAILED"],
          afterRequests: { built: 5, disposed: 5, open: 0 },
          tickets: 2,
          carts: 100,
          openUnderContainer: 0,
        });
      });
    });
  }
}

test.after(() => browser.close());
