import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { expect, it } from "vitest";
import { node, root, scratch } from "../support/programs.js";

async function bundle(contents, options = {}) {
  const stdin = { contents, resolveDir: root };
  return (await build({ stdin, bundle: true, format: "esm", write: false, ...options })).outputFiles[0].text;
}

/** A piece of text from each part that a program may do without. */
const PARTS = {
  generator: "new Function",
  modules: "import each other in a loop",
  lazy: "makeLazy",
  byKey: "makeByKey",
  factoryOf: "makeFactoryOf",
  owned: "makeOwned",
  decorators: "classMetadataReflectKey",
  engine: "resolveAsync(dependency",
};

const partsIn = (code) => Object.keys(PARTS).filter((part) => code.includes(PARTS[part]));

it.each([
  ['export { Container, token } from "scopewright/core"', ["engine"]],
  ['export { Container, lazy } from "scopewright/core"', ["lazy", "engine"]],
  ['export { Container, defineModule } from "scopewright/core"', ["modules", "engine"]],
  ['export { Container, singleton } from "scopewright"', ["decorators", "engine"]],
  ['export * from "scopewright/tsyringe"', ["lazy", "decorators"]],
])("a browser bundle of `%s` holds only %j", async (program, parts) => {
  expect(partsIn(await bundle(program))).toEqual(parts);
});

it.each([{ platform: "node" }, { conditions: ["scopewright-full"] }])(
  "a bundle with %j holds the generator",
  async (options) => {
    expect(partsIn(await bundle('export { Container } from "scopewright/core"', options))).toContain(
      "generator",
    );
  },
);

it("runs another copy's modifiers and modules in a browser bundle, and names a copy too old for that", async () => {
  const code = await bundle(`import { Container } from "scopewright/core";
    const other = require("./dist/core.cjs");
    const providers = (it) => it.register("a", { useValue: 1 });
    const app = new Container({ compile: "eager" }).load(other.defineModule({ name: "m", exports: ["a"], providers }));
    console.log(app.resolve(other.owned("a"))().value);
    try { app.resolve({ "~scopewright": "lazy", of: "a" }); } catch (error) { console.log(/older copy/.test(error.message)); }`);
  const file = join(scratch("browser-copies"), "main.js");
  writeFileSync(file, code);
  expect(await node(file)).toBe("1\ntrue\n");
});
