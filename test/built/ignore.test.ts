// The `scopewright-ignore` comments that the command reads.
import { describe, expect, it } from "vitest";
import { check, IMPORT, launch, project } from "../support/command.js";

const SLOW = `${IMPORT} const app = new Container().register("db", { useAsyncFactory: async () => 1, deps: [] }); export default app;`;
/** A line with the warning ASYNC_REQUIRED. */
const user = (name) => `app.register("${name}", { useFactory() {}, deps: [lazy("db")] });`;
const lines = (...all) => all.join("\n");
const places = (findings) => findings.map(({ code, source }) => `${code} ${source?.line}`);

describe.concurrent("a scopewright-ignore comment", () => {
  it("lets --strict pass, and the warning is listed apart with its reason", async () => {
    const folder = project({
      "app.js": lines(SLOW, "// scopewright-ignore ASYNC_REQUIRED -- built by then", user("a")),
    });
    const [text, json, graph] = await Promise.all([
      launch(folder, ["check", "app.js", "--strict"], { GITHUB_ACTIONS: "true" }).done,
      launch(folder, ["check", "app.js", "--strict", "--json"]).done,
      launch(folder, ["graph", "app.js", "--format", "json", "--focus", "a"]).done,
    ]);
    expect(text).toEqual({
      status: 0,
      stdout: "No problems in 2 services. 1 warning ignored.\n",
      stderr: "",
    });
    const ignored = [{ code: "ASYNC_REQUIRED", path: ["a", "db"], reason: "built by then" }];
    expect(JSON.parse(json.stdout)).toMatchObject({ version: 1, ok: true, warnings: [], ignored });
    expect(JSON.parse(graph.stdout)).toMatchObject({ warnings: [], ignored });
  });

  it("is not read in a string or in prose, and may span lines", async () => {
    const found = await check({
      "app.js": lines(
        SLOW,
        "/** Write // scopewright-ignore CODE above a line. */",
        "const help = `",
        "  // scopewright-ignore CODE` + ' // scopewright-ignore CODE';",
        "/* scopewright-ignore ASYNC_REQUIRED --",
        "   built by then */",
        user("a"),
      ),
    });
    expect([found.warnings, found.ignored]).toMatchObject([[], [{ reason: "built by then" }]]);
  });

  it("is offered when a warning fails --strict", async () => {
    const folder = project({ "app.js": lines(SLOW, user("a")) });
    const { status, stdout } = await launch(folder, ["check", "app.js", "--strict"]).done;
    expect([status, stdout]).toEqual([1, expect.stringContaining("// scopewright-ignore CODE -- reason")]);
  });

  it.for(["\n", "\r\n"])(
    "covers one line, in each way of writing it, with the line ending %j",
    async (ending) => {
      const found = await check({
        "app.js": [
          SLOW,
          `${user("a")} // scopewright-ignore ASYNC_REQUIRED`,
          user("b"),
          "/* scopewright-ignore ASYNC_REQUIRED: why */",
          "",
          "// Something else.",
          user("c"),
          user("d"),
          "/**",
          " * scopewright-ignore ASYNC_REQUIRED",
          " */",
          user("e"),
          'const text = "// scopewright-ignore ASYNC_REQUIRED"; // scopewright-based',
          user("f"),
        ].join(ending),
      });
      expect(found.ignored.map(({ path, reason }) => `${path[0]} ${reason}`)).toEqual([
        "a null",
        "c why",
        "e null",
      ]);
      expect(places(found.warnings)).toEqual(["ASYNC_REQUIRED 3", "ASYNC_REQUIRED 8", "ASYNC_REQUIRED 14"]);
    },
  );

  it("reaches past decorators to their class, in any file, and only for the codes that it names", async () => {
    const found = await check({
      "app.ts": `${SLOW} import { A, B, C } from "./classes.js"; app.register(A as any).register(B as any).register(C as any);`,
      "classes.ts": lines(
        IMPORT,
        "// scopewright-ignore ABSTRACT_CLASS, ASYNC_REQUIRED",
        "@injectable({",
        '  deps: [lazy("db"), optional(":)")], // (',
        "})",
        "export abstract class A { constructor(db: any, smile: any) {} }",
        "@injectable() export abstract class B {}",
        "// scopewright-ignore ABSTRACT_CLASS",
        '@injectable({ deps: [lazy("db")] })',
        "export abstract class C { constructor(db: any) {} }",
      ),
    });
    expect(places(found.ignored)).toEqual(["ASYNC_REQUIRED 6", "ABSTRACT_CLASS 6", "ABSTRACT_CLASS 10"]);
    expect(places(found.warnings)).toEqual(["ABSTRACT_CLASS 7", "ASYNC_REQUIRED 10"]);
  });

  it("covers a warning with no line, but only from the top of the entry file", async () => {
    const [comment, empty] = ["// scopewright-ignore NOT_CHECKED", "export default new Container();"];
    const [top, below] = await Promise.all([
      check({ "app.js": lines("#!/usr/bin/env node", comment, IMPORT, empty) }, "--strict"),
      check({ "app.js": lines(IMPORT, comment, empty) }, "--strict"),
    ]);
    expect(top).toMatchObject({ status: 0, warnings: [], ignored: [{ code: "NOT_CHECKED", source: null }] });
    expect([below.status, places(below.warnings)]).toEqual([1, ["NOT_CHECKED undefined", "UNUSED_IGNORE 2"]]);
  });

  it("covers a warning in an installed package from there too", async () => {
    const found = await check({
      "app.js": lines(
        "// scopewright-ignore ASYNC_REQUIRED",
        SLOW,
        'import add from "plugin"; add(app, lazy);',
      ),
      "node_modules/plugin/index.js": `// scopewright-ignore NO_SCOPE\nmodule.exports = (app, lazy) => { ${user("a")} };`,
    });
    expect(found).toMatchObject({
      warnings: [],
      ignored: [{ source: { file: "node_modules/plugin/index.js" } }],
    });
  });

  it("is read from the source of compiled code", async () => {
    const comment = "// scopewright-ignore ASYNC_REQUIRED";
    const map = { version: 3, sources: ["source.ts"], names: [], mappings: "AAAA;AACA;AACA" };
    const found = await check({
      "app.js": lines(SLOW, comment, user("a"), "//# sourceMappingURL=app.js.map"),
      "app.js.map": JSON.stringify(map),
      "source.ts": lines(SLOW, comment, user("a")),
    });
    expect(found).toMatchObject({ warnings: [], ignored: [{ source: { file: "source.ts", line: 3 } }] });
  });

  it("cannot hide a problem", async () => {
    const found = await check({
      "app.js": lines(
        SLOW,
        "// scopewright-ignore NOT_REGISTERED",
        'app.register("a", { useFactory() {}, deps: ["gone"] });',
      ),
    });
    expect(found).toMatchObject({
      status: 1,
      problems: [{ code: "NOT_REGISTERED" }],
      warnings: [
        { code: "UNUSED_IGNORE", message: expect.stringContaining("only a warning can be ignored") },
      ],
      ignored: [],
    });
  });

  it("is a warning itself if it is misspelt, misplaced or needless", async () => {
    const mistakes = [
      ["scopewright-ignore ASYNC_REQUIRD", 'Did you mean "ASYNC_REQUIRED"?'],
      ["scopewright-ignore", "malformed"],
      ["scopewright-ignore ASYNC_REQUIRED because", "malformed"],
      ["scopewright-ignroe ASYNC_REQUIRED", "malformed"],
      ["scopewright-disable-next-line ASYNC_REQUIRED", "malformed"],
      ["scopewright-ignore NO_SCOPE", "Line 13 has no warning NO_SCOPE"],
    ];
    const written = mistakes.flatMap(([comment], index) => [`// ${comment}`, user(index)]);
    const found = await check({ "app.js": lines(SLOW, ...written, "// scopewright-ignore ASYNC_REQUIRED") });
    expect(found.ignored).toEqual([]);
    expect(found.warnings.filter(({ code }) => code === "UNUSED_IGNORE")).toMatchObject(
      [...mistakes.map(([, words]) => words), "but line 13 has"].map((words, index) => ({
        message: expect.stringContaining(words),
        source: { file: "app.js", line: 2 + 2 * index, column: 1 },
      })),
    );
  });

  it("may be needless if it names UNUSED_IGNORE", async () => {
    const files = { "app.js": lines("// scopewright-ignore NEVER_STARTED, UNUSED_IGNORE", SLOW) };
    expect(await check(files, "--strict")).toMatchObject({ status: 0, warnings: [], ignored: [] });
  });
});
