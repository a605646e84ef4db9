// The decorators on each Reflect metadata polyfill, loaded before the package and after it.
import assert from "node:assert/strict";
import { test } from "node:test";
import { buildSync } from "esbuild";
import { compile, node, program, write } from "./support.js";

const POLYFILLS = [
  "@abraham/reflection",
  "core-js/proposals/reflect-metadata.js",
  "reflect-metadata-0.1",
  "reflect-metadata",
  "reflect-metadata/lite",
];

for (const extension of ["mjs", "cjs"]) {
  compile(`classes.${extension}`, program("polyfill.txt"));
  compile(`other.${extension}`, 'export class Other {} Reflect.defineMetadata("theirs", 1, Other);');
}

function main(polyfill, order, extension) {
  const theirs = `import "${polyfill}"; import { Other } from "./other.${extension}";`;
  const ours = `import { define, early } from "./classes.${extension}";`;
  return compile(
    `main.${extension}`,
    `${order === "before" ? theirs + ours : ours + theirs}
    Reflect.defineMetadata("later", 2, Other);
    early().then(define()).then(() =>
      console.log(Reflect.getMetadata("theirs", Other), Reflect.getOwnMetadata("later", Other)));`,
  );
}

function bundle(entry, platform) {
  const settings = { bundle: true, format: "esm", write: false, external: ["node:*"], platform };
  return write("bundle.mjs", buildSync({ ...settings, entryPoints: [entry] }).outputFiles[0].text);
}

for (const polyfill of POLYFILLS) {
  for (const order of ["before", "after"]) {
    test(`classes work, and other code keeps its metadata, with ${polyfill} loaded ${order} the package`, () => {
      const esm = main(polyfill, order, "mjs");
      assert.equal(node(esm), "1 2");
      assert.equal(node(main(polyfill, order, "cjs")), "1 2");
      for (const platform of ["node", "browser"]) assert.equal(node(bundle(esm, platform)), "1 2");
    });
  }
}

for (const imports of [
  ["@abraham/reflection", "scopewright"],
  ["scopewright", "@abraham/reflection"],
  ["@abraham/reflection", "scopewright/tsyringe"],
]) {
  test(`@peculiar/x509 makes a certificate after ${imports.join(" and ")} have loaded`, () => {
    const source = `${imports.map((name) => `import "${name}";`).join("")}
      const { X509CertificateGenerator } = await import("@peculiar/x509");
      const signingAlgorithm = { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256" };
      const keys = await crypto.subtle.generateKey(signingAlgorithm, false, ["sign", "verify"]);
      const made = await X509CertificateGenerator.createSelfSigned({ name: "CN=Test", keys, signingAlgorithm });
      console.log(made.subject, await made.verify({ signatureOnly: true }));`;
    assert.equal(node(write("x509.mjs", source)), "CN=Test true");
  });
}
