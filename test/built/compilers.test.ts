import { readFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { describe, expect, it } from "vitest";
import { compile, LEGACY, node, root, scratch } from "../support/programs.js";

const fixture = (name) => join(root, "test/fixtures", name);

async function bundle(name, compilerOptions, minify) {
  const outfile = join(scratch(`esbuild-${name}`), "out.mjs");
  const settings = { bundle: true, format: "esm", platform: "node", target: "node20" };
  await build({
    ...settings,
    entryPoints: [fixture(name)],
    outfile,
    minify,
    tsconfigRaw: { compilerOptions },
  });
  return node(outfile);
}

describe("standard decorators", () => {
  const expected = "open url, true url url, close, theirs true\n";

  it("work under tsc", async () => {
    const folder = scratch("standard", { "main.ts": readFileSync(fixture("standard.ts")) });
    expect(compile([join(folder, "main.ts")], {})).toEqual([]);
    expect(await node(join(folder, "main.js"))).toBe(expected);
  });

  it("work under esbuild", async () => {
    expect(await bundle("standard.ts", {}, true)).toBe(expected);
  });
});

describe("legacy decorators", () => {
  it.each([false, true])("need explicit tokens under esbuild, and say so (minified: %s)", async (minify) => {
    expect(await bundle("no-types.ts", LEGACY, minify)).toBe("first second\nUNKNOWN_PARAMETER true\n");
  });

  it("explain an import loop and a type-only import, which ref() overcomes", async () => {
    const use = 'import { Container, inject, injectable, optional, ref } from "scopewright";';
    const folder = scratch("loop", {
      "a.cts": `${use} import { ByType, ByToken, ByRef, TypeOnly } from "./b.cjs";
        @injectable() export class A {}
        for (const type of [ByType, ByToken, TypeOnly, ByRef]) {
          try { console.log(new Container().resolve<{ a: A }>(type).a instanceof A); }
          catch (error: any) { console.log(error.code, /import loop/.test(error.message)); }
        }`,
      "b.cts": `${use} import { A } from "./a.cjs"; import type { A as OnlyA } from "./a.cjs";
        @injectable() export class ByType { constructor(readonly a: A) {} }
        @injectable() export class ByToken { constructor(@inject(A) readonly a: A) {} }
        @injectable() export class TypeOnly { constructor(readonly a: OnlyA) {} }
        @injectable() export class ByRef { constructor(@inject(ref(() => A)) readonly a: A) {} }`,
    });
    expect(compile([join(folder, "a.cts")], LEGACY)).toEqual([]);
    expect(await node(join(folder, "a.cjs"))).toBe(`${"UNKNOWN_PARAMETER true\n".repeat(3)}true\n`);
  });
});

describe("the types", () => {
  it("reject wrong wiring, for a user with no disposable lib and no Node types", () => {
    const settings = { noEmit: true, lib: ["ES2022"], types: [], skipLibCheck: false };
    expect(compile([fixture("types.ts")], settings)).toEqual([]);
  });

  it("give an injected handler its values, and the framework's own types", () => {
    expect(compile([fixture("handlers.ts")], { noEmit: true })).toEqual([]);
  });

  it("take 500 chained registrations", () => {
    const count = Array.from({ length: 500 }, (_, index) => index + 1);
    const text = `import { Container, token } from "scopewright";
      const T0 = token<{ n0: number }>("T0");
      ${count.map((n) => `const T${n} = token<{ n${n}: number }>("T${n}");`).join("\n")}
      export const app: Container = new Container()
      ${count.map((n) => `.register(T${n}, { useFactory: (it) => ({ n${n}: it.n${n - 1} }), deps: [T${n - 1}] })`).join("\n")};`;
    expect(compile([join(scratch("chain", { "main.ts": text }), "main.ts")], { noEmit: true })).toEqual([]);
  });
});
