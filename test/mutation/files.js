// Where the tests and their bundles are, relative to Stryker's copy of the repository.

import { readdirSync } from "node:fs";

export const OUT = "build/bundles";

/** These compare with tsyringe, or take seconds over code that is not mutated. */
const LEFT_OUT = /bad-input|tsyringe.(limits|random|written)/;

export const testFiles = () =>
  readdirSync("test/behaviour", { recursive: true })
    .filter((file) => file.endsWith(".test.ts") && !LEFT_OUT.test(file))
    .map((file) => `test/behaviour/${file.replaceAll("\\", "/")}`);
