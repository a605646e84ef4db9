import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, it } from "vitest";
import { exec, node, root, scratch } from "../support/programs.js";

beforeAll(() => exec("npx", ["tsup", "--silent", "--no-dts"]), 300_000);

it.each(["82bfaf9", "05e4853"])(
  "works in one process with a copy of %s, whichever is loaded first",
  async (commit) => {
    const folder = scratch(`released-${commit}`);
    await exec("git", ["archive", "--output", join(folder, "source.tar"), commit]);
    await exec(
      "tar",
      ["-xf", "source.tar", "src", "package.json", "tsconfig.json", "tsup.config.ts"],
      folder,
    );
    symlinkSync(join(root, "node_modules"), join(folder, "node_modules"));
    await exec("npx", ["tsup", "--silent", "--no-dts"], folder);
    const released = join(folder, "dist/index.cjs");
    for (const flags of [[], ["--require", released]])
      expect(await node(...flags, "test/fixtures/two-copies.js", released)).toBe("ok\n");
  },
  300_000,
);
