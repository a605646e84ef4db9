import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { LEGACY, root, scratch } from "../support/programs.js";

const MAIN = join(root, "dist/cli/main.js");
const BROKEN = "test/fixtures/wiring/broken.ts";

function scopewright(args, cwd = root) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [MAIN, ...args], {
    cwd,
    encoding: "utf8",
    env: { ...process.env, GITHUB_ACTIONS: "" },
    timeout: 100_000,
    maxBuffer: 2 ** 28,
  });
  return { status, stdout, stderr };
}

/** Runs in a project of these files, whose path has a space. */
const inProject = (files, ...args) => scopewright(args, scratch("a project", files));

const IMPORT = 'import { Container, inject, injectable } from "scopewright";';
const REQUIRE = 'const { Container } = require("scopewright");';
const ONE = 'new Container().register("one", { useValue: 1 })';
const CLEAN = { status: 0, stdout: "No problems in 1 service.\n" };
const tsconfig = (options) =>
  JSON.stringify({ compilerOptions: { target: "ES2022", types: [], ...LEGACY, ...options } });

describe("check", () => {
  it("reports every problem with its path, its fix and its line, and runs no constructor", () => {
    const lineOf = (text) =>
      readFileSync(join(root, BROKEN), "utf8")
        .split("\n")
        .findIndex((line) => line.includes(text)) + 1;
    const source = (text) => ({ file: BROKEN, line: lineOf(text) });
    const { status, stdout, stderr } = scopewright(["check", BROKEN, "--json"]);
    expect([status, stderr]).toEqual([1, ""]);
    expect(JSON.parse(stdout)).toMatchObject({
      version: 1,
      ok: false,
      problems: [
        { code: "CAPTIVE", path: ["Reports", "Formatter", "CurrentUser"], source: source("class Reports") },
        { code: "CYCLE", path: ["Invoices", "Payments", "Invoices"], source: source("class Invoices") },
        {
          code: "NOT_REGISTERED",
          path: ["Mailer", "Smtp"],
          fix: "Register it, or ask for optional(Smtp).",
          source: source('register("Mailer"'),
        },
      ],
      opaque: [{ name: "Legacy", source: source('register("Legacy"') }],
    });
  });

  it("prints for people, in colour only on a terminal that wants it", () => {
    const text = `${IMPORT}\nexport default new Container()\n.register("a", { useToken: "b" })\n.register("c", { useFactory() {} });`;
    const folder = scratch("a project", { "app.js": text, "terminal.cjs": "process.stdout.isTTY = true;" });
    const plain = scopewright(["check", "app.js"], folder).stdout;
    expect(plain).toMatch(
      /^NOT_REGISTERED app.js:3:2\n {2}b is not registered.*1 factory.*\n {2}c app.js:4:2\n\n1 problem in 2 services.\n$/s,
    );
    const onTerminal = (env) =>
      spawnSync(process.execPath, ["-r", "./terminal.cjs", MAIN, "check", "app.js"], {
        cwd: folder,
        encoding: "utf8",
        env,
      }).stdout;
    expect(onTerminal({})).toContain("\u001b[1;31mNOT_REGISTERED");
    expect(onTerminal({ NO_COLOR: "1" })).toBe(plain);
  });

  it.each(["orders/app.ts", "reports/services.ts"])("finds the example %s clean", (file) => {
    expect(scopewright(["check", `examples/${file}`])).toMatchObject({
      status: 0,
      stdout: expect.stringContaining("No problems"),
      stderr: "",
    });
  });
});

describe("the module", () => {
  it.each([
    ["a default export", "app.js", `${IMPORT} export const other = new Container(); export default ${ONE};`],
    [
      "the only container",
      "app.js",
      `${IMPORT} export const app = ${ONE}, same = app; export function main() { throw 1; }`,
    ],
    [
      "the only function, async",
      "app.js",
      `${IMPORT} export class Db {} export const make = async () => ${ONE};`,
    ],
    ["module.exports", "app.cjs", `${REQUIRE} module.exports = ${ONE};`],
    ["a CommonJS export", "app.cjs", `${REQUIRE} Object.assign(exports, { make: () => ${ONE} });`],
    ["a byte-order mark and CRLF", "my app.ts", `\uFEFF${IMPORT}\r\nexport default ${ONE};\r\n`],
  ])("may have %s", (_, file, text) => {
    expect(
      inProject(
        { [file]: text, "tsconfig.json": `\uFEFF${tsconfig({ module: "NodeNext" })}` },
        "check",
        file,
      ),
    ).toMatchObject(CLEAN);
  });

  it("may have several, for --export to choose from", () => {
    const files = { "app.js": `${IMPORT} export const a = new Container(), b = ${ONE};` };
    expect(inProject(files, "check", "app.js").stderr).toContain("a, b. Choose one with --export");
    expect(inProject(files, "check", "app.js", "--export", "b")).toMatchObject(CLEAN);
  });

  it.each(["CommonJS", "ESNext", "NodeNext"])("is compiled by its tsconfig, as %s", (module) => {
    const ending = module === "NodeNext" ? ".js" : "";
    const paths = {
      scopewright: [join(root, "dist", module === "CommonJS" ? "index.d.cts" : "index.d.ts")],
      "@app/*": ["../src/*"],
    };
    const files = {
      "config/base.json": `// A comment.\n${tsconfig({ module, paths, outDir: "../out", noEmit: true })}`,
      "tsconfig.json": '{ "extends": "./config/base.json", /* another */ }',
      "src/db.ts": `${IMPORT} export interface Options {} @injectable() export class Db {}`,
      "src/legacy.cts": 'export const Name: string = "name";',
      "src/app.ts": `${IMPORT} import { Db, Options } from "@app/db${ending}"; import { Name } from "./legacy.cjs";
        @injectable() class Repo { constructor(db: Db, @inject(Name) options: Options) {} }
        export default new Container().register(Repo).register(Name, { useValue: {} });`,
    };
    const { stdout, stderr } = inProject(files, "graph", "src/app.ts", "--format", "json");
    expect(stderr).toBe("");
    expect(JSON.parse(stdout)).toMatchObject({
      problems: [],
      services: [
        { name: "Repo", dependencies: [{ id: 2 }, { id: 1 }], source: { file: "src/app.ts", line: 2 } },
        { name: "name" },
        { name: "Db" },
      ],
    });
  });

  it("may span projects with tsconfigs of their own, one with an old target", () => {
    const scopewright = [join(root, "dist/index.d.cts")];
    const files = {
      "lib/tsconfig.json": tsconfig({ module: "CommonJS", paths: { scopewright, "~/*": ["./*"] } }),
      "lib/db.ts": `${IMPORT} @injectable() export class Db {}`,
      "lib/index.ts": `${IMPORT} import { Db } from "~/db"; @injectable() export class Repo { constructor(db: Db) {} }`,
      "api/tsconfig.json": JSON.stringify({
        compilerOptions: { types: [], paths: { scopewright, lib: ["../lib/index.ts"] } },
      }),
      "api/app.ts": `${IMPORT} import { Repo } from "lib"; export const app = new Container(); for (const type of new Set([Repo])) app.register(type);`,
    };
    expect(inProject(files, "check", "api/app.ts")).toEqual({
      status: 0,
      stdout: "No problems in 2 services.\n",
      stderr: "",
    });
  });

  it("may use standard decorators, in a project that another refers to", () => {
    const files = {
      "tsconfig.json": '{ "files": [], "references": [{ "path": "./app.json" }] }',
      "app.json": JSON.stringify({ compilerOptions: { target: "ESNext", module: "NodeNext", types: [] } }),
      "app.ts": `${IMPORT}\n@injectable({ deps: ["x"] }) class A { constructor(x: unknown) {} }\nexport default new Container().register(A);`,
    };
    expect(inProject(files, "check", "app.ts").stdout).toMatch(/^NOT_REGISTERED app.ts:2:\d+\n/);
  });

  it("can neither keep the command alive nor corrupt its output, which arrives whole", () => {
    const text = `${IMPORT} import { writeSync } from "node:fs"; import { createServer } from "node:http";
      console.log("noise"); writeSync(1, "more noise"); process.send?.("ready");
      setInterval(() => {}, 10); createServer().listen(0, "127.0.0.1"); process.on("SIGTERM", () => {});
      const app = new Container(); for (let n = 0; n < 5000; n++) app.register("service " + n, { useValue: n }); export default app;`;
    const { status, stdout, stderr } = inProject({ "app.js": text }, "graph", "app.js", "--format", "json");
    expect([status, JSON.parse(stdout).services.length, stderr]).toEqual([0, 5000, "noise\nmore noise"]);
  });
});

describe("exit code 2, with one message", () => {
  const refused = ({ status, stdout, stderr }, text) => {
    expect([status, stdout]).toEqual([2, ""]);
    expect(stderr).toMatch(/^scopewright: [^\n]*\n$/);
    expect(stderr).toContain(text);
  };

  it.each([
    ["", "Name a command"],
    ["chek app.js", 'Did you mean "check"?'],
    ["check", "needs the file"],
    ["check nothing.js", "There is no file nothing.js"],
    ["check app.js/x", "There is no file"],
    ["graph app.js --out app.js --format dot", "would overwrite"],
    ["graph app.js --out g.svg", "Give --format"],
    ["check .", "is a folder"],
    ["check app.js other.js", "one file"],
    ["check app.js --jsn", 'Did you mean "--json"?'],
    ["check app.js --format dot", "check has no flag --format"],
    ["check app.js --export", "--export"],
    ["check app.js --export nope", 'no export "nope"'],
    ["check app.js --timeout soon", "--timeout must be"],
    ["graph app.js --format png", 'no format "png"'],
    ["graph app.js --focus on", 'Did you mean "one"?'],
    ["graph app.js --out no/such/folder.html", "Cannot write no/such/folder.html"],
  ])("for `scopewright %s`", (args, text) => {
    refused(
      inProject({ "app.js": `${IMPORT} export default ${ONE};` }, ...args.split(" ").filter(Boolean)),
      text,
    );
  });

  it.each([
    ["app.js", "\nconst = 1;", "SyntaxError: Unexpected token '=' (app.js:2)"],
    ["app.ts", "\nconst a = ;", "Syntax error: Expression expected. (app.ts:2)"],
    ["app.ts", '\n\nthrow new Error("no config"); export {};', "Error: no config (app.ts:3)"],
    ["app.js", 'export default async () => { throw "text"; };', "failed: text"],
    ["app.js", 'import "./gone.js";', "gone.js"],
    ["app.js", "export const a = 1;", "exports no container"],
    ["app.js", "export default () => 1;", "returned 1, not a Scopewright container"],
    ["app.js", 'export { container } from "scopewright/tsyringe";', "use a native Container"],
    ["app.js", "process.exit(0);", "ended the process (exit code 0)"],
    ["app.js", "await new Promise(() => {});", "never happens"],
  ])("for %s that reads `%s`", (file, source, text) => {
    refused(
      inProject({ [file]: source, "tsconfig.json": tsconfig({ module: "NodeNext" }) }, "check", file),
      text,
    );
  });

  it("for a module that runs for ever, and for a broken tsconfig", () => {
    refused(inProject({ "app.js": "for (;;);" }, "check", "app.js", "--timeout", "0.2"), "within 0.2 s");
    refused(
      inProject({ "app.ts": "", "tsconfig.json": '{ "extends": "./gone.json" }' }, "check", "app.ts"),
      "Cannot read tsconfig.json",
    );
  });
});

describe("graph", () => {
  it("draws a broken graph, and narrows it with --focus", () => {
    const { status, stdout } = scopewright(["graph", BROKEN, "--format", "json", "--focus", "Formatter"]);
    const { version, services, problems } = JSON.parse(stdout);
    expect([status, version]).toEqual([0, 1]);
    expect(services.map(({ id, name, dependencies }) => [id, name, dependencies])).toEqual([
      [0, "Reports", [{ id: 2, modifiers: [] }]],
      [1, "Checkout", [{ id: 0, modifiers: ["lazy"] }]],
      [2, "Formatter", [{ id: 3, modifiers: [] }]],
      [3, "CurrentUser", []],
    ]);
    expect(problems).toMatchObject([{ code: "CAPTIVE", services: [0, 2, 3] }]);
    expect(Object.keys(services[0]).sort().join(" ")).toBe(
      "dependencies id key lifetime module name opaque private provider scope source",
    );
  });

  it("shows entry points, warnings and consumer() in JSON, Mermaid and DOT", () => {
    const folder = scratch("a project", {
      "app.js": `import { Container, consumer, lazy } from "scopewright";
        import { injected } from "scopewright/express";
        injected({ jobs: "Jobs" }, () => {});
        export default new Container()
          .register("Log", { useFactory: () => 1, deps: [consumer()] })
          .register("Queue", { useAsyncFactory: async () => 1, deps: [], lifetime: "scoped" })
          .register("Jobs", { useFactory: () => 1, deps: ["Log", lazy("Queue")] });`,
    });
    const drawn = (format) => scopewright(["graph", "app.js", "--format", format], folder).stdout;
    expect(JSON.parse(drawn("json"))).toMatchObject({
      version: 1,
      services: [{ name: "Log", perConsumer: true }, {}, {}, { entry: "handler" }],
      warnings: [{ code: "ASYNC_REQUIRED", services: [2, 1] }],
    });
    const [mermaid, dot] = ["mermaid", "dot"].map(drawn);
    expect(mermaid).toMatch(/s3\[\/"injected.*<br>handler.*"\\\]/);
    expect(mermaid).toContain("class s1,s2 warning");
    expect(dot).toContain('handler, app.js:3", shape=cds');
    expect(dot).toContain('"Log\\ntransient, per consumer"');
  });

  it("writes to --out in the format of its ending, for an empty container too", () => {
    const folder = scratch("a project", { "app.js": `${IMPORT} export default new Container();` });
    for (const [file, start] of [
      ["g.html", "<!doctype html>"],
      ["g.dot", "digraph"],
      ["g.mmd", "flowchart"],
    ]) {
      expect(scopewright(["graph", "app.js", "--out", file], folder)).toEqual({
        status: 0,
        stdout: "",
        stderr: "",
      });
      expect(readFileSync(join(folder, file), "utf8").startsWith(start)).toBe(true);
    }
  });
});

it("explains itself", () => {
  expect(scopewright(["--help"])).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("scopewright check <file>"),
  });
  expect(scopewright(["--version"]).stdout).toMatch(/^\d+\.\d+\.\d+\n$/);
});
