// The architecture page promises that a modifier takes one file and one row. This adds `mapOf` to a copy of the source.
import { cpSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { beforeAll, describe, expect, it, vi } from "vitest";
import { root, scratch } from "../support/programs.js";

const FILE = `
import { modifier } from "../registry/dependency.js";
import { KIND } from "../registry/token.js";
const gather = (values, keys) => new Map(keys.map((key, index) => [key, values[index]]));
export const mapOf = (of) => modifier({ [KIND]: "mapOf", of, gather });`;
const ROW = 'mapOf: { round: "dependency", selects: "keys", gives: "list" },';

const built = {};

beforeAll(async () => {
  const folder = scratch("new-modifier");
  cpSync(join(root, "src"), folder, { recursive: true });
  writeFileSync(join(folder, "modifiers/map-of.ts"), FILE);
  const table = join(folder, "registry/modifier-traits.ts");
  writeFileSync(table, readFileSync(table, "utf8").replace("MODIFIERS = {", `$& ${ROW}`));
  const files = ["entries/core", "entries/testing", "modifiers/map-of"];
  const stdin = {
    contents: files.map((file) => `export * from "./${file}.js";`).join(""),
    resolveDir: folder,
  };
  const outfile = join(folder, "bundle.mjs");
  const tsconfig = join(root, "tsconfig.json");
  await build({ stdin, outfile, tsconfig, bundle: true, format: "esm", platform: "node" });
  Object.assign(built, await import(outfile));
});

describe.each([false, "eager"])("a new modifier, with compile: %s", (compile) => {
  const codec = (key) => ({ key, useFactory: () => key.toUpperCase(), deps: [], lifetime: "singleton" });
  const wired = () =>
    new built.Container({ compile }).register("codec", codec("a")).register("codec", codec("b"));
  const both = new Map([
    ["a", "A"],
    ["b", "B"],
  ]);

  it("gives what it gathers, alone and inside other modifiers", async () => {
    const { mapOf, lazy, optional, all, keyed } = built;
    expect(wired().resolve(mapOf("codec"))).toEqual(both);
    expect(wired().resolve(lazy(mapOf("codec")))()).toEqual(both);
    expect(wired().resolve(optional(mapOf("absent")))).toEqual(new Map());
    const slow = wired().register("codec", { key: "c", useAsyncFactory: async () => "C" });
    expect((await slow.resolveAsync(mapOf("codec"))).get("c")).toBe("C");
    for (const senseless of [() => all(mapOf("codec")), () => mapOf(keyed("codec", "a"))])
      expect(senseless).toThrow("has no meaning");
  });

  it("refuses a change that a built singleton would miss", () => {
    const app = wired().register("all", {
      useFactory: (map) => map,
      deps: [built.mapOf("codec")],
      lifetime: "singleton",
    });
    app.resolve("all");
    expect(() => app.registerDefault("codec", codec("c"))).toThrow(
      expect.objectContaining({ code: "IN_USE" }),
    );
  });

  it("works in a disposer", async () => {
    const seen = [];
    const app = wired();
    app.resolve(built.mapOf("codec"));
    app.register("last", { useValue: {}, dispose: () => seen.push(app.resolve(built.mapOf("codec"))) });
    await app.dispose();
    expect(seen).toEqual([both]);
  });

  it("has its shape under isolate", () => {
    class Registry {
      constructor(readonly codecs) {}
    }
    const { subject, mockOf } = built.isolate(Registry, vi.fn, { deps: [built.mapOf("codec")] });
    expect(subject.codecs.get("mock")).toBe(mockOf("codec"));
  });
});
