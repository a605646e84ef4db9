import { readdirSync, readFileSync } from "node:fs";
import { join, posix } from "node:path";
import ts from "typescript";
import { expect, it } from "vitest";
import { root } from "../support/programs.js";

const read = (file) => readFileSync(join(root, "src", file), "utf8");
const files = readdirSync(join(root, "src"), { recursive: true })
  .map((file) => file.replaceAll("\\", "/"))
  .filter((file) => /\.(ts|c?js)$/.test(file));

/** The source files that each imports, type imports included. */
const imports = new Map(
  files.map((file) => [
    file,
    ts
      .preProcessFile(read(file))
      .importedFiles.filter(({ fileName }) => fileName.startsWith("."))
      .map(({ fileName }) => posix.join(posix.dirname(file), fileName).replace(/\.js$/, ".ts"))
      .filter((target) => files.includes(target)),
  ]),
);

it("has no circle of imports", () => {
  const reachesItself = (file) => {
    const reached = new Set(imports.get(file));
    for (const each of reached) for (const next of imports.get(each)) reached.add(next);
    return reached.has(file);
  };
  expect(imports.get("entries/core.ts").length).toBeGreaterThan(0);
  expect(files.filter(reachesItself)).toEqual([]);
});

it("imports only from the folders that the architecture page lists lower down", () => {
  const page = readFileSync(join(root, "docs/architecture.md"), "utf8");
  const order = [...page.matchAll(/^\| `(\w+)\/` \|/gm)].map(([, folder]) => folder);
  const rank = (file) => order.indexOf(file.split("/")[0]);

  expect(files.filter((file) => rank(file) < 0)).toEqual([]);
  const upward = files.flatMap((file) =>
    imports
      .get(file)
      .filter((target) => rank(target) < rank(file))
      .map((target) => `${file} → ${target}`),
  );
  expect(upward).toEqual([]);
});

it("opens each file with a line on what it is for", () => {
  expect(files.filter((file) => !/^(#!.*\n)?\/\/ \S/.test(read(file)))).toEqual([]);
});
