import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { compile, LEGACY, node, root, scratch } from "../support/programs.js";

const read = (path) => readFileSync(join(root, path), "utf8");
const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"))
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name}`),
];

// Each `ts` block is a whole program. Its `// prints: …` comments are its output, line by line.
const blocks = [...pages, "test/fixtures/released-manual.md"].flatMap((page) =>
  [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code], index) => ({
    name: `${page.replace(/\W/g, "-")}-${index + 1}`,
    code,
    output: [...code.matchAll(/\/\/ prints: (.*)/g)].map(([, line]) => `${line}\n`).join(""),
  })),
);

const isTest = ({ code }) => code.includes('from "vitest"');

let folder: string;
let complaints: string[];
beforeAll(() => {
  folder = scratch("docs", Object.fromEntries(blocks.map(({ name, code }) => [`${name}.ts`, code])));
  complaints = compile(
    blocks.map(({ name }) => join(folder, `${name}.ts`)),
    LEGACY,
  );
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
    const leak = code.includes("base.extend") ? 'test("leaks", ({ app }) => void app.createScope());' : "";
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
  // The fixture stands in today's manual and in the released one.
  expect(results.filter(({ status }) => status !== "passed")).toMatchObject([leak, leak]);
  expect(results.length).toBeGreaterThan(tests.length + 1);
});

it.each(pages)("%s links only to files that exist", (page) => {
  const targets = [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => target);
  expect(targets.filter((target) => !existsSync(join(root, dirname(page), target)))).toEqual([]);
});

it("explains every error code", () => {
  const codes = [...read("src/errors/error.ts").matchAll(/\| "(\w+)"/g)].map(([, code]) => code);
  const explained = [...read("docs/errors.md").matchAll(/^\| `([A-Z_]+)` \|/gm)].map(([, code]) => code);
  expect(explained.sort()).toEqual(codes.sort());
});
