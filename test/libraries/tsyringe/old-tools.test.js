// The oldest Jest and TypeScript that the manual names.
import assert from "node:assert/strict";
import { join } from "node:path";
import { test } from "node:test";
import { DECORATORS, here, node, tsc, write } from "./project.js";

for (const testEnvironment of ["node", "jsdom"]) {
  test(`Jest 27 finds every entry and resets the global container, in ${testEnvironment}`, () => {
    const config = {
      testEnvironment,
      roots: ["jest"],
      testRegex: "\\.spec\\.cjs$",
      moduleFileExtensions: ["js", "cjs", "json"],
      transform: {},
    };
    const result = JSON.parse(
      node(here, "node_modules/jest/bin/jest.js", "--json", "--config", JSON.stringify(config)),
    );
    assert.ok(result.success && result.numPassedTests > 10);
  });
}

const PROGRAMS = {
  4.9: `
    import { container, delay, inject, injectWithTransform, singleton } from "scopewright/tsyringe";
    import type { constructor, Dictionary, InterceptionOptions, Transform } from "scopewright/tsyringe";
    class Times implements Transform<number, number> { transform(n: number, by: number) { return n * by; } }
    @singleton() export class Db { constructor(@inject("n") readonly n: number, @injectWithTransform("n", Times, 2) readonly twice: number) {} }
    export const types: Dictionary<constructor<Db>> = { Db };
    export const once: InterceptionOptions = { frequency: "Once" };
    export const late = delay(() => Db);
    console.log(container.registerInstance("n", 21).resolve(types.Db).twice);`,
  5.5: `
    import { Container, singleton, token } from "scopewright";
    export { isolate } from "scopewright/testing";
    export const N = token<number>("N");
    @singleton({ deps: [N] }) export class Db { constructor(readonly n: number) {} }
    // @ts-expect-error: the value is not a number
    new Container().register(N, { useValue: "21" });
    console.log(new Container().register(N, { useValue: 21 }).resolve(Db).n * 2);`,
};

for (const [version, program] of Object.entries(PROGRAMS)) {
  for (const [module, type] of [
    ["CommonJS", "commonjs"],
    ["Node16", "module"],
  ]) {
    test(`TypeScript ${version} compiles a program as ${module}, and checks our types`, () => {
      const project = write(join(here, "build", `${version}-${module}`), {
        "package.json": { type },
        "tsconfig.json": {
          compilerOptions: { ...DECORATORS, module, declaration: true, types: [] },
          files: ["main.ts"],
        },
        "main.ts": program,
      });
      tsc(version, project);
      assert.equal(node(project, "main.js"), "42\n");
    });
  }
}
