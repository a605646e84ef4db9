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
const blocks = pages.flatMap((page) =>
  [...read(page).matchAll(/^```ts\n(.*?)^```/gms)].map(([, code], index) => ({
    name: `${page.replace(/\W/g, "-")}-${index + 1}`,
    code,
    output: [...code.matchAll(/\/\/ prints: (.*)/g)].map(([, line]) => `${line}\n`).join(""),
  })),
);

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

it.concurrent.for(blocks)("runs $name", async ({ name, output }, { expect }) => {
  expect(await node(join(folder, `${name}.js`))).toBe(output);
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
