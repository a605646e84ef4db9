import { spawnSync } from "node:child_process";
import { cpSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, expect, it } from "vitest";
import { read } from "../support/manual.js";
import { exec, LEGACY, root, writeFiles } from "../support/programs.js";

const elsewhere = mkdtempSync(join(tmpdir(), "scopewright-"));
const manifest = read("package.json");
let tarball: string;

beforeAll(async () => {
  await exec("npm", ["pack", "--pack-destination", elsewhere]);
  tarball = join(elsewhere, readdirSync(elsewhere)[0]);
}, 300_000);
afterAll(() => rmSync(elsewhere, { recursive: true }));

it("is clean for publint", async () => {
  expect(await exec("npx", ["publint", "--strict", tarball])).toContain("All good");
});

it("is clean for arethetypeswrong", async () => {
  expect(await exec("npx", ["attw", tarball])).toContain("No problems found");
});

it("leaves package.json as it was, with the script that builds a clone", () => {
  expect(read("package.json")).toBe(manifest);
  expect(JSON.parse(manifest).scripts).toHaveProperty("prepare");
});

it("has no script in the tarball that npm warns of", async () => {
  const project = writeFiles(join(elsewhere, "quiet"), { "package.json": "{}" });
  const { status, stderr } = spawnSync("npm", ["install", "--prefer-offline", "--loglevel=warn", tarball], {
    cwd: project,
    encoding: "utf8",
  });
  expect(status).toBe(0);
  expect(stderr).not.toMatch(/warn.*script/);
  // Older versions of npm are silent either way.
  const scripts = await exec("npm", ["pkg", "get", "scripts"], join(project, "node_modules/scopewright"));
  expect(
    Object.keys(JSON.parse(scripts)).filter((name) => /^(prepare|(pre|post)?install)$/.test(name)),
  ).toEqual([]);
});

it("runs the README's `npm ci && npm start` in a fresh clone, and leaves no folders for entries there", async () => {
  const clone = join(elsewhere, "clone");
  await exec("git", ["clone", "--quiet", root, clone]);
  await exec("npm", ["ci", "--prefer-offline"], clone);
  expect(await exec("npm", ["start"], clone)).toContain("[app] database closed");
  expect(readdirSync(clone)).not.toContain("core");
}, 600_000);

const program = `import { Container, injectable, singleton } from "scopewright";
@singleton() class Db { [Symbol.dispose]() { console.log("closed"); } }
@injectable() class Orders { constructor(readonly db: Db) {} }
using app = new Container();
console.log(app.resolve(Orders).db instanceof Db);`;

it.each(["tarball", "git"])(
  "installs from a %s, and runs as ESM and as CommonJS",
  async (source) => {
    const compilerOptions = {
      strict: true,
      target: "ES2022",
      module: "NodeNext",
      experimentalDecorators: true,
      emitDecoratorMetadata: true,
    };
    const project = writeFiles(join(elsewhere, source), {
      "package.json": "{}",
      "tsconfig.json": JSON.stringify({ compilerOptions }),
      "main.mts": program,
      "main.cts": program,
    });
    await exec(
      "npm",
      ["install", "--prefer-offline", source === "git" ? `git+${pathToFileURL(root)}` : tarball],
      project,
    );
    await exec(process.execPath, [join(root, "node_modules/typescript/bin/tsc")], project);
    for (const file of ["main.mjs", "main.cjs"])
      expect(await exec(process.execPath, [file], project)).toBe("true\nclosed\n");
    // A path, unlike a package's name, is resolved without `exports`, as old resolvers do.
    const byPath = 'require("./node_modules/scopewright/tsyringe") === require("scopewright/tsyringe")';
    expect(await exec(process.execPath, ["-p", byPath], project)).toBe("true\n");
    const installed = readdirSync(join(project, "node_modules")).filter((name) => !name.startsWith("."));
    expect(installed).toEqual(["reflect-metadata", "scopewright"]);
  },
  600_000,
);

it("installs a command that asks for TypeScript, and then checks the examples' source", async () => {
  const project = writeFiles(join(elsewhere, "command"), { "package.json": '{ "type": "module" }' });
  await exec("npm", ["install", "--prefer-offline", tarball], project);
  cpSync(join(root, "examples"), project, { recursive: true });
  cpSync(join(root, "test/fixtures/wiring/broken.ts"), join(project, "broken.ts"));
  const check = (file) => exec(join(project, "node_modules/.bin/scopewright"), ["check", file], project);
  await expect(check("orders/app.ts")).rejects.toThrow("npm install --save-dev typescript");

  for (const name of ["typescript", "fastify", "libsql", "pino"])
    symlinkSync(join(root, "node_modules", name), join(project, "node_modules", name));
  for (const file of ["orders/app.ts", "reports/services.ts"])
    expect(await check(file)).toContain("No problems");
  writeFiles(project, { "tsconfig.json": JSON.stringify({ compilerOptions: LEGACY }) });
  await expect(check("broken.ts")).rejects.toThrow(
    /CAPTIVE broken.ts:\d+.*CYCLE.*NOT_REGISTERED.*3 problems/s,
  );
});
