import { existsSync, readFileSync } from "node:fs";
import { dirname, join, posix } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { blocksOf, pages, read, releasedBlocks } from "../support/manual.js";
import { compile, LEGACY, node, root, scratch } from "../support/programs.js";

const every = pages.flatMap(blocksOf);
const blocks = [...every, ...releasedBlocks()].filter(
  ({ language, mark }) => language === "ts" && ["", "types"].includes(mark),
);

const isTest = ({ code }) => code.includes('from "vitest"');
const hasFixture = ({ code }) => code.includes("base.extend");

let folder: string;
let complaints: string[];
beforeAll(() => {
  folder = scratch("docs", Object.fromEntries(blocks.map(({ name, code }) => [`${name}.ts`, code])));
  const marked = (wanted) =>
    blocks.filter(({ mark }) => mark === wanted).map(({ name }) => join(folder, `${name}.ts`));
  // The manual's own style needs no emitted types.
  complaints = [
    ...compile(marked(""), { experimentalDecorators: true }),
    ...compile(marked("types"), LEGACY),
  ];
}, 120_000);

it("compiles every block of code", () => {
  expect(complaints).toEqual([]);
});

it.concurrent.for(blocks.filter((block) => !isTest(block)))(
  "runs $name",
  async ({ name, output }, { expect }) => {
    expect(await node(join(folder, `${name}.js`))).toBe(output);
  },
);

it("runs the blocks that are tests, and the fixture among them fails a test that leaks a scope", async () => {
  const tests = blocks.filter(isTest).map(({ name, code }) => {
    const leak = hasFixture({ code }) ? 'test("leaks", ({ app }) => void app.createScope());' : "";
    return [`${name}.test.js`, readFileSync(join(folder, `${name}.js`), "utf8") + leak];
  });
  const project = scratch("docs-tests", {
    ...Object.fromEntries(tests),
    "vitest.config.js": "export default {};",
  });
  await expect(
    node(
      "node_modules/vitest/vitest.mjs",
      "run",
      "--root",
      project,
      "--reporter=json",
      "--outputFile=out.json",
    ),
  ).rejects.toThrow();
  const results = JSON.parse(readFileSync(join(project, "out.json"), "utf8")).testResults.flatMap(
    (file) => file.assertionResults,
  );
  const leak = {
    title: "leaks",
    failureMessages: expect.arrayContaining([expect.stringContaining("left 1 scope(s) open")]),
  };
  expect(every.some(hasFixture)).toBe(true);
  expect(results.filter(({ status }) => status !== "passed")).toMatchObject(
    blocks.filter(hasFixture).map(() => leak),
  );
  expect(results.length).toBeGreaterThan(tests.length + 1);
});

it("shows files as they are, and has no block of code that nothing tests", () => {
  for (const { name, language, mark, code } of every) {
    if (mark.startsWith("file=")) expect(code, name).toBe(read(mark.slice("file=".length)));
    else if (/^tsx?$/.test(language))
      expect(["ts ", "ts types", "ts libraries"], name).toContain(`${language} ${mark}`);
  }
});

const anchorsOf = (page) =>
  [...read(page).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

const linksOf = (page) =>
  [...read(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].map(([, path, anchor]) => ({
    target: path ? posix.join(dirname(page), path) : page,
    anchor,
  }));

it.each(pages)("%s links only to headings that exist, in files that the package ships", (page) => {
  const shipped = [...JSON.parse(read("package.json")).files, "README.md", "LICENSE"];
  const isSound = ({ target, anchor }) =>
    shipped.includes(target.split("/")[0]) &&
    existsSync(join(root, target)) &&
    (!anchor || anchorsOf(target).includes(anchor));
  expect(linksOf(page).filter((link) => !isSound(link))).toEqual([]);
});

it("lists every page in the README", () => {
  const listed = linksOf("README.md").map(({ target }) => target);
  expect(pages.slice(1).filter((page) => !listed.includes(page))).toEqual([]);
});

it("explains every error code", () => {
  const codes = [...read("src/errors/error.ts").matchAll(/\| "(\w+)"/g)].map(([, code]) => code);
  const explained = [...read("docs/reference/errors.md").matchAll(/^\| `([A-Z_]+)` \|/gm)].map(
    ([, code]) => code,
  );
  expect(explained.sort()).toEqual(codes.sort());
});
