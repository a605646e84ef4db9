import { cpSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { expect, it } from "vitest";
import { node, root, scratch } from "../support/programs.js";

const library = (name, code) => ({
  [`${name}/package.json`]: '{ "type": "module", "main": "index.js" }',
  [`${name}/index.js`]: code,
});

/** Installs `one` and `two`, and gives the warnings of a program that imports them. */
async function warningsOf(files, program) {
  const folder = scratch(`copies-${process.pid}`, {
    ...files,
    "package.json": '{ "type": "module" }',
    "main.js": `import { Container } from "scopewright"; import * as one from "one"; import * as two from "two";
      const app = new Container({ onWarning: ({ code, path }) => console.log(code, ...path) }); ${program}`,
  });
  for (const part of ["package.json", "dist"])
    cpSync(join(root, part), join(folder, "node_modules/scopewright", part), { recursive: true });
  return (await node(join(folder, "main.js"))).split("\n").filter(Boolean);
}

const installedTwice = (decorator) =>
  Object.assign(
    {},
    ...["one", "two"].flatMap((name) => [
      library(`node_modules/${name}`, 'export * from "cache";'),
      library(
        `node_modules/${name}/node_modules/cache`,
        `import { ${decorator} } from "scopewright"; export class Cache { get() {} } ${decorator}()(Cache);`,
      ),
    ]),
  );

const BOTH = "const scope = app.createScope(); scope.resolve(one.Cache); scope.resolve(two.Cache);";

it.each([
  ["a singleton", "singleton", `${BOTH} app.register("late", { useValue: 1 }); app.validate();`],
  ["a class that is only validated", "singleton", "app.register(one.Cache).register(two.Cache).validate();"],
  [
    "a scoped class, in many children",
    "scoped",
    `const root = app; for (const _ of "abc") { const app = root.createChild(); ${BOTH} }`,
  ],
  [
    "a child's copy",
    "singleton",
    "app.resolve(one.Cache); app.createChild().register(two.Cache).resolve(two.Cache);",
  ],
])("warns once of two installed copies: %s", async (_, decorator, program) => {
  expect(await warningsOf(installedTwice(decorator), program)).toEqual(["DUPLICATE_CLASS Cache"]);
});

it.each([
  ["transients", "injectable", BOTH],
  ["copies that an alias joins", "singleton", `app.register(two.Cache, { useToken: one.Cache }); ${BOTH}`],
  ["one copy in each container", "singleton", "app.resolve(one.Cache); app.fork().resolve(two.Cache);"],
])("does not warn of %s", async (_, decorator, program) => {
  expect(await warningsOf(installedTwice(decorator), program)).toEqual([]);
});

it.each([
  ["unrelated classes", "send() {}", "query() {}", []],
  ["empty classes", "", "", []],
  ["copies", "send() {}", "send() {}", ["DUPLICATE_CLASS", "OVERRIDE_MISSED"]],
])("judges minified %s by more than their name", async (_, first, second, expected) => {
  const minified = (name, body) => {
    const code = `import { singleton } from "scopewright"; class ${name}Service { ${body} } singleton()(${name}Service); export { ${name}Service as Service };`;
    return library(`node_modules/${name}`, transformSync(code, { minify: true, format: "esm" }).code);
  };
  const warnings = await warningsOf(
    { ...minified("one", first), ...minified("two", second) },
    `if (one.Service.name !== two.Service.name) throw new Error("The names differ.");
    app.resolve(one.Service); app.resolve(two.Service);
    app.fork().override(one.Service, { useValue: {} }).resolve(two.Service);`,
  );
  expect(warnings.map((line) => line.split(" ")[0])).toEqual(expected);
});

it("does not take the classes of one function for copies, if their bases or dependencies differ", async () => {
  const program = `const make = (Base) => class Repository extends Base { find() {} };
    app.register("a", { useValue: 1 }).register("b", { useValue: 2 });
    const { singleton } = await import("scopewright");
    for (const [Base, dep] of [[Map, "a"], [Set, "a"], [Set, "b"]]) {
      const type = make(Base); singleton({ deps: [dep] })(type); app.register(type);
    }
    app.validate();`;
  expect(await warningsOf(installedTwice("singleton"), program)).toEqual([]);
});

it.each([
  ["warns of a class from another bundle", 'other.keepContainer("app", () => app);', ["DUPLICATE_CLASS b"]],
  ["accepts one in `classes`", 'other.keepContainer("app", () => app, { classes: { Db: b } });', []],
  ["accepts a CommonJS library's class", 'other.keepContainer("another", () => app);', []],
])("a kept container %s", async (_, asks, expected) => {
  const program = `
    const own = await import("scopewright");
    const other = (await import("node:module")).createRequire(import.meta.url)("scopewright");
    class a {} own.singleton()(a);
    class b {} other.singleton()(b);
    await own.keepContainer("app", () => app)();
    ${asks}
    for (const each of [app, app.createChild()]) each.resolve(a), each.resolve(b);`;
  const files = { ...library("node_modules/one", ""), ...library("node_modules/two", "") };
  expect(await warningsOf(files, program)).toEqual(expected);
});
