import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { describe, test } from "node:test";

const FLAGS = "--noEmit --strict --experimentalDecorators --target ES2022 --module NodeNext --pretty false";
const MAX_LINES = 10;

/** Each error, with its line. */
function compile(version, file) {
  const tsc = `node_modules/typescript-${version}/bin/tsc`;
  // Left alone, version 5 reads every @types package above it, and later ones refuse a file beneath a tsconfig.json.
  const flags = [...FLAGS.split(" "), ...(version > 5 ? ["--ignoreConfig"] : ["--typeRoots", "programs"])];
  const { stdout, stderr } = spawnSync(process.execPath, [tsc, ...flags, file], { encoding: "utf8" });
  assert.equal(stderr, "");
  return stdout
    .split(/^(?=\S)/m)
    .filter(Boolean)
    .map((text) => ({ text: text.trim(), line: Number(/^programs\/\w+\.ts\((\d+),/.exec(text)?.[1]) }));
}

const lines = readFileSync("programs/mistakes.ts", "utf8").split("\n");
const mistakes = lines.flatMap((text, index) => {
  const says = /\/\/ says: (.*)/.exec(text)?.[1];
  return says ? [{ says, line: index + 2, code: lines[index + 1].trim() }] : [];
});

for (const version of [5, 6, 7]) {
  describe(`TypeScript ${version}`, () => {
    test("compiles what is correctly typed", () => {
      assert.deepEqual(compile(version, "programs/right.ts"), []);
    });

    const errors = compile(version, "programs/mistakes.ts");

    test("blames only the mistakes", () => {
      assert.deepEqual(
        errors.filter(({ line }) => !mistakes.some((mistake) => mistake.line === line)),
        [],
      );
    });

    for (const { says, line, code } of mistakes) {
      test(`says what was expected, in a few lines: ${code}`, () => {
        const texts = errors.filter((error) => error.line === line).map(({ text }) => text);
        assert.ok(texts[0]?.includes(says), `Expected "${says}" in:\n${texts.join("\n")}`);
        for (const text of texts) assert.ok(text.split("\n").length <= MAX_LINES, text);
      });
    }
  });
}
