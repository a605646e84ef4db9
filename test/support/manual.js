// Reads the manual's pages and their blocks of code.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("../..", import.meta.url));

export const read = (path) => readFileSync(join(root, path), "utf8");

export const pages = [
  "README.md",
  ...readdirSync(join(root, "docs"), { recursive: true })
    .filter((name) => name.endsWith(".md"))
    .map((name) => `docs/${name.replaceAll("\\", "/")}`),
];

/** A block's `mark` says how it is tested: see docs/contributing.md. */
export function blocksOf(page) {
  return [...read(page).matchAll(/^```(\w+) ?(.*)\n([\s\S]*?)^```/gm)].map(
    ([, language, mark, code], index) => ({
      name: `${page.replace(/\W/g, "-")}-${index + 1}`,
      language,
      mark,
      code,
      output: [...code.matchAll(/\/\/ prints: (.*)/g)].map(([, line]) => `${line}\n`).join(""),
    }),
  );
}

/** The programs of the released manuals, but for those that today's manual has too. The first needs emitted types. */
export function releasedBlocks() {
  const today = pages.flatMap(blocksOf);
  return [
    ...blocksOf("test/fixtures/released-manual.md").map((block) => ({ ...block, mark: "types" })),
    ...blocksOf("test/fixtures/released-manual-2.md"),
  ].filter(({ code, mark }) => !today.some((block) => block.code === code && block.mark === mark));
}
