import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, it } from "vitest";
import { exec, node, root, scratch } from "../support/programs.js";

it("works in one process with a copy of the released version, whichever is loaded first", async () => {
  const folder = scratch("released");
  await exec("git", ["archive", "--output", join(folder, "source.tar"), "82bfaf9"]);
  await exec("tar", ["-xf", "source.tar", "src", "package.json", "tsconfig.json", "tsup.config.ts"], folder);
  symlinkSync(join(root, "node_modules"), join(folder, "node_modules"));
  await exec("npx", ["tsup", "--silent", "--no-dts"], folder);
  await exec("npx", ["tsup", "--silent", "--no-dts"]);
  const released = join(folder, "dist/index.cjs");
  for (const flags of [[], ["--require", released]])
    expect(await node(...flags, "test/fixtures/two-copies.js", released)).toBe("ok\n");
}, 300_000);
