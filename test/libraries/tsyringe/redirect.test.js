// Follows the manual's steps for dependencies that import tsyringe, in a project that starts out on the real one.
import assert from "node:assert/strict";
import { mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { after, before, test } from "node:test";
import { DECORATORS, here, node, run, tsc, write } from "./project.js";

const page = readFileSync(join(here, "../../../docs/guide/from-tsyringe.md"), "utf8");
const blocks = [...page.matchAll(/`([\w./-]+)`:\n\n```\w+\n(.*?)```/gs)].map(([, name, text]) => [
  name,
  text,
]);
const { "package.json": additions, ...redirect } = Object.fromEntries(blocks);

const project = mkdtempSync(join(tmpdir(), "scopewright-"));
const npm = (...args) => run(project, "npm", ...args, "--prefer-offline", "--no-audit", "--no-fund");

const dependencies = {
  "@peculiar/x509": "3.1.0",
  "discord.js": "14.28.1",
  discordx: "11.13.3",
  tsyringe: "4.10.0",
  // Neither is a version that the adapters or the native types support, and neither may block the installation.
  fastify: "4.29.1",
  typescript: "4.9.5",
};

before(() => {
  write(project, { "package.json": { dependencies } });
  npm("install", process.env.SCOPEWRIGHT_TARBALL);
  const manifest = JSON.parse(readFileSync(join(project, "package.json"), "utf8"));
  for (const [field, values] of Object.entries(JSON.parse(additions)))
    manifest[field] = { ...manifest[field], ...values };
  write(project, { ...redirect, "package.json": manifest });
  npm("install");
});
after(() => rmSync(project, { recursive: true }));

test("no dependency keeps a tsyringe of its own, and the lockfile says so", () => {
  const paths = npm("ls", "tsyringe", "--parseable").trim().split("\n");
  assert.deepEqual(
    paths.map((path) => basename(realpathSync(path))),
    ["tsyringe-redirect"],
  );
  assert.doesNotThrow(() => npm("ci", "--dry-run"));
});

test("@peculiar/x509 signs and verifies through our global container", () => {
  write(project, {
    "x509.mjs": `
      import * as x509 from "@peculiar/x509";
      import { container } from "scopewright/tsyringe";
      let heard = false;
      container.afterResolution(x509.diAlgorithmProvider, () => { heard = true; });
      const signingAlgorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
      const keys = await crypto.subtle.generateKey(signingAlgorithm, false, ["sign", "verify"]);
      const made = await x509.X509CertificateGenerator.createSelfSigned({ name: "CN=Shop", keys, signingAlgorithm });
      console.log(made.subject, await made.verify(), heard);`,
  });
  assert.equal(node(project, "x509.mjs"), "CN=Shop true true\n");
});

test("discordx builds its classes in our container, and deep imports of types compile", () => {
  write(project, {
    "tsconfig.json": {
      compilerOptions: { ...DECORATORS, module: "Node16", skipLibCheck: true },
      files: ["bot.mts", "deep.cts"],
    },
    "bot.mts": `
      import { DIService, Discord, tsyringeDependencyRegistryEngine as engine } from "discordx";
      import { container, injectable, singleton } from "scopewright/tsyringe";
      DIService.engine = engine.setInjector(container);
      @singleton() class Db {}
      @Discord() @injectable() class Commands { constructor(readonly db: Db) {} }
      console.log((DIService.engine.getService(Commands) as Commands).db === container.resolve(Db));`,
    "deep.cts": `
      import { container } from "tsyringe";
      import type { constructor, Dictionary } from "tsyringe/dist/typings/types";
      import type Class from "tsyringe/dist/typings/types/constructor";
      import type { DelayedConstructor } from "tsyringe/dist/typings/lazy-helpers";
      export type Late = DelayedConstructor<Date>;
      const types: Dictionary<constructor<Set<unknown>> & Class<Set<unknown>>> = { Set };
      // @ts-expect-error: a Set is not a Date, so the type has not become any
      const wrong: Class<Date> = Set;
      console.log(container.resolve(types.Set).size);`,
  });
  tsc("5.5", project);
  assert.deepEqual([node(project, "bot.mjs"), node(project, "deep.cjs")], ["true\n", "0\n"]);
});
